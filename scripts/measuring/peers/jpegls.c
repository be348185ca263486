// JPEG-LS, through CharLS.
#include <charls/charls.h>

#include "peers.h"

static size_t jls_enc(const image *m, uint8_t *z, size_t cap) {
  charls_jpegls_encoder *e = charls_jpegls_encoder_create();
  charls_frame_info info = {m->w, m->h, m->bits, m->ch};
  size_t n = 0;
  int err = charls_jpegls_encoder_set_frame_info(e, &info);
  if (m->ch == 3) err |= charls_jpegls_encoder_set_interleave_mode(e, CHARLS_INTERLEAVE_MODE_LINE);
  if (m->ch == 3 && m->bits % 8 == 0) err |= charls_jpegls_encoder_set_color_transformation(e, CHARLS_COLOR_TRANSFORMATION_HP1);
  err |= charls_jpegls_encoder_set_destination_buffer(e, z, cap);
  err |= charls_jpegls_encoder_encode_from_buffer(e, m->px, m->n, 0);
  err |= charls_jpegls_encoder_get_bytes_written(e, &n);
  if (err) die(REFUSED, "jpegls", "cannot encode this frame");
  charls_jpegls_encoder_destroy(e);
  return n;
}
static void jls_dec(const image *m, const uint8_t *z, size_t n, uint8_t *out) {
  charls_jpegls_decoder *d = charls_jpegls_decoder_create();
  if (charls_jpegls_decoder_set_source_buffer(d, z, n) || charls_jpegls_decoder_read_header(d) ||
      charls_jpegls_decoder_decode_to_buffer(d, out, m->n, 0))
    die(FAILED, "jpegls", "decoding failed");
  charls_jpegls_decoder_destroy(d);
}

const codec jpegls = {"jpegls", jls_enc, jls_dec};
