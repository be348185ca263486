// Lossless JPEG XL, through libjxl on one thread.
#include <jxl/decode.h>
#include <jxl/encode.h>

#include "peers.h"

static JxlPixelFormat pixel_format(const image *m) {
  return (JxlPixelFormat){m->ch, m->bytes == 1 ? JXL_TYPE_UINT8 : JXL_TYPE_UINT16, JXL_NATIVE_ENDIAN, 0};
}

static size_t encode(const image *m, uint8_t *z, size_t cap, int effort) {
  JxlBasicInfo info;
  JxlEncoderInitBasicInfo(&info);
  info.xsize = m->w, info.ysize = m->h, info.num_color_channels = m->ch;
  info.bits_per_sample = 8 * m->bytes;  // with fewer, libjxl would rescale the samples
  info.uses_original_profile = JXL_TRUE;
  JxlColorEncoding colour;
  JxlColorEncodingSetToSRGB(&colour, m->ch == 1);
  JxlPixelFormat format = pixel_format(m);

  JxlEncoder *e = JxlEncoderCreate(NULL);
  JxlEncoderFrameSettings *settings = JxlEncoderFrameSettingsCreate(e, NULL);
  if (JxlEncoderSetBasicInfo(e, &info) || JxlEncoderSetColorEncoding(e, &colour) ||
      JxlEncoderSetFrameLossless(settings, JXL_TRUE) ||
      JxlEncoderFrameSettingsSetOption(settings, JXL_ENC_FRAME_SETTING_EFFORT, effort) ||
      JxlEncoderAddImageFrame(settings, &format, m->px, m->n))
    die(REFUSED, "jpegxl", "cannot encode this frame");
  JxlEncoderCloseInput(e);
  uint8_t *end = z;
  if (JxlEncoderProcessOutput(e, &end, &cap)) die(REFUSED, "jpegxl", "cannot encode this frame");
  JxlEncoderDestroy(e);
  return end - z;
}
static size_t encode_1(const image *m, uint8_t *z, size_t cap) { return encode(m, z, cap, 1); }
static size_t encode_3(const image *m, uint8_t *z, size_t cap) { return encode(m, z, cap, 3); }

static void decode(const image *m, const uint8_t *z, size_t n, uint8_t *out) {
  JxlPixelFormat format = pixel_format(m);
  JxlDecoder *d = JxlDecoderCreate(NULL);
  if (JxlDecoderSubscribeEvents(d, JXL_DEC_FULL_IMAGE) || JxlDecoderSetInput(d, z, n) ||
      JxlDecoderProcessInput(d) != JXL_DEC_NEED_IMAGE_OUT_BUFFER || JxlDecoderSetImageOutBuffer(d, &format, out, m->n) ||
      JxlDecoderProcessInput(d) != JXL_DEC_FULL_IMAGE)
    die(FAILED, "jpegxl", "decoding failed");
  JxlDecoderDestroy(d);
}

const codec jpegxl_1 = {"jpegxl-1", encode_1, decode};
const codec jpegxl_3 = {"jpegxl-3", encode_3, decode};
