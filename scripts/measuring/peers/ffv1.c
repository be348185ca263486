// FFV1 on gray frames, through libavcodec on one thread.
//
// FFV1 predicts within a frame only. Between key frames it keeps what its entropy coder has learnt.
// The stream here is the frames' packets, each behind its length, with no container.
#include <libavcodec/avcodec.h>
#include <libavutil/imgutils.h>
#include <libavutil/opt.h>
#include <string.h>

#include "peers.h"

static void check(int failed, const char *what) {
  if (failed) die(FAILED, "ffv1", what);
}

static enum AVPixelFormat pixel_format(const image *m) {
  if (m->ch != 1) die(REFUSED, "ffv1", "takes gray frames only");
  if (m->bytes == 1) return AV_PIX_FMT_GRAY8;
  return m->bits <= 10 ? AV_PIX_FMT_GRAY10 : m->bits <= 12 ? AV_PIX_FMT_GRAY12 : AV_PIX_FMT_GRAY16;
}

static AVCodecContext *new_context(const AVCodec *coder, const image *m) {
  AVCodecContext *c = coder ? avcodec_alloc_context3(coder) : NULL;
  check(!c, "libavcodec lacks it");
  c->width = m->w, c->height = m->h, c->thread_count = 1;
  return c;
}

static size_t encode(const image *m, uint8_t *z, size_t cap, int keyframes) {
  AVCodecContext *c = new_context(avcodec_find_encoder(AV_CODEC_ID_FFV1), m);
  c->pix_fmt = pixel_format(m), c->time_base = (AVRational){1, 25}, c->gop_size = keyframes;
  c->level = 1;  // version 3 would cut each frame into slices, which costs bytes
  // The large set of contexts needs more than a frame to learn from.
  check(av_opt_set(c->priv_data, "coder", "range_tab", 0) || av_opt_set_int(c->priv_data, "context", keyframes > 1, 0),
        "libavcodec lacks an option");
  check(avcodec_open2(c, NULL, NULL), "cannot start the encoder");
  AVFrame *frame = av_frame_alloc();
  AVPacket *packet = av_packet_alloc();
  frame->format = c->pix_fmt, frame->width = m->w, frame->height = m->h, frame->linesize[0] = m->w * m->bytes;
  size_t n = 0;
  for (int i = 0; i < m->frames; i++) {
    frame->data[0] = m->px + i * (m->n / m->frames), frame->pts = i;
    check(avcodec_send_frame(c, frame) || avcodec_receive_packet(c, packet), "encoding failed");
    check(n + sizeof packet->size + packet->size + AV_INPUT_BUFFER_PADDING_SIZE > cap, "the output is too large");
    memcpy(z + n, &packet->size, sizeof packet->size);
    memcpy(z + n + sizeof packet->size, packet->data, packet->size);
    n += sizeof packet->size + packet->size;
  }
  av_packet_free(&packet);
  av_frame_free(&frame);
  avcodec_free_context(&c);
  return n;
}
static size_t encode_1(const image *m, uint8_t *z, size_t cap) { return encode(m, z, cap, 1); }
static size_t encode_16(const image *m, uint8_t *z, size_t cap) { return encode(m, z, cap, 16); }

static void decode(const image *m, const uint8_t *z, size_t n, uint8_t *out) {
  AVCodecContext *c = new_context(avcodec_find_decoder(AV_CODEC_ID_FFV1), m);
  check(avcodec_open2(c, NULL, NULL), "cannot start the decoder");
  AVFrame *frame = av_frame_alloc();
  AVPacket *packet = av_packet_alloc();
  int row = m->w * m->bytes;
  for (const uint8_t *end = z + n; z < end; z += packet->size, out += m->n / m->frames) {
    memcpy(&packet->size, z, sizeof packet->size);
    z += sizeof packet->size;
    packet->data = (uint8_t *)z;
    check(avcodec_send_packet(c, packet) || avcodec_receive_frame(c, frame), "decoding failed");
    av_image_copy_plane(out, row, frame->data[0], frame->linesize[0], row, m->h);
  }
  av_packet_free(&packet);
  av_frame_free(&frame);
  avcodec_free_context(&c);
}

const codec ffv1_1 = {"ffv1-1", encode_1, decode};
const codec ffv1_16 = {"ffv1-16", encode_16, decode};
