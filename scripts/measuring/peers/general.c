// Compressors of bytes, each behind a filter that suits it to images.
#include <blosc.h>
#include <lz4.h>
#include <string.h>
#include <zstd.h>

#include "peers.h"

// Above-pixel residuals; 16-bit ones are zigzagged and split into a low and a high byte plane.
static void up_filter(const image *m, uint8_t *restrict out) {
  size_t row = (size_t)m->w * m->ch, n = m->n / m->bytes;
  if (m->bytes == 1) {
    memcpy(out, m->px, row);
    for (size_t i = row; i < n; i++) out[i] = m->px[i] - m->px[i - row];
    return;
  }
  const uint16_t *p = (const uint16_t *)m->px;
  for (size_t i = 0; i < row; i++) out[i] = p[i], out[n + i] = p[i] >> 8;
  for (size_t i = row; i < n; i++) {
    int16_t d = p[i] - p[i - row];
    uint16_t z = (uint16_t)d << 1 ^ d >> 15;
    out[i] = z, out[n + i] = z >> 8;
  }
}

static void up_unfilter(const image *m, const uint8_t *restrict in, uint8_t *out) {
  size_t row = (size_t)m->w * m->ch, n = m->n / m->bytes;
  if (m->bytes == 1) {
    memcpy(out, in, row);
    for (size_t i = row; i < n; i++) out[i] = in[i] + out[i - row];
    return;
  }
  uint16_t *p = (uint16_t *)out;
  for (size_t i = 0; i < row; i++) p[i] = in[i] | in[n + i] << 8;
  for (size_t i = row; i < n; i++) {
    uint16_t z = in[i] | in[n + i] << 8;
    p[i] = p[i - row] + (z >> 1 ^ -(z & 1));
  }
}

static size_t zstd_enc(const image *m, uint8_t *z, size_t cap) {
  static ZSTD_CCtx *c;
  if (!c) c = ZSTD_createCCtx();
  up_filter(m, scratch);
  return ZSTD_compressCCtx(c, z, cap, scratch, m->n, 1);
}
static void zstd_dec(const image *m, const uint8_t *z, size_t n, uint8_t *out) {
  static ZSTD_DCtx *d;
  if (!d) d = ZSTD_createDCtx();
  ZSTD_decompressDCtx(d, scratch, m->n, z, n);
  up_unfilter(m, scratch, out);
}

static size_t lz4_enc(const image *m, uint8_t *z, size_t cap) {
  up_filter(m, scratch);
  return LZ4_compress_default((char *)scratch, (char *)z, m->n, cap);
}
static void lz4_dec(const image *m, const uint8_t *z, size_t n, uint8_t *out) {
  LZ4_decompress_safe((const char *)z, (char *)scratch, n, m->n);
  up_unfilter(m, scratch, out);
}

static size_t bitshuffle_enc(const image *m, uint8_t *z, size_t cap) {
  return blosc_compress_ctx(5, BLOSC_BITSHUFFLE, m->bytes * m->ch, m->n, m->px, z, cap, "lz4", 0, 1);
}
static void bitshuffle_dec(const image *m, const uint8_t *z, size_t n, uint8_t *out) {
  (void)n;
  blosc_decompress_ctx(z, out, m->n, 1);
}

const codec lz4 = {"lz4", lz4_enc, lz4_dec};
const codec zstd = {"zstd", zstd_enc, zstd_dec};
const codec bitshuffle = {"bitshuffle", bitshuffle_enc, bitshuffle_dec};
