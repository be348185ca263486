// peers WIDTH HEIGHT CHANNELS SAMPLE_BYTES <SAMPLES
//
// Prints the name, compressed bytes, and one-thread encode and decode MB/s of other lossless codecs on one frame
// of native-order samples. Every codec's output is decoded and compared with its input. scripts/compare builds it.
#include <blosc.h>
#include <charls/charls.h>
#include <libaec.h>
#include <lz4.h>
#include <png.h>
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>
#include <time.h>
#include <zstd.h>

enum { FAILED = 1, REFUSED = 3 };  // exit codes; REFUSED is for a frame beyond a codec's limits

typedef struct { int w, h, ch, bytes, bits; size_t n; uint8_t *px; } image;  // n counts bytes
static uint8_t *scratch;

static double now(void) {
  struct timespec t;
  clock_gettime(CLOCK_MONOTONIC, &t);
  return t.tv_sec + t.tv_nsec * 1e-9;
}

static void die(int code, const char *name, const char *what) {
  fprintf(stderr, "peers: %s: %s\n", name, what);
  exit(code);
}

// rmimg asks for huge pages behind its large buffers, so its peers get them too.
static uint8_t *allocate(size_t n) {
  const size_t huge = 2 << 20;
  n = (n / huge + 1) * huge;
  uint8_t *p = aligned_alloc(huge, n);
  if (!p) die(FAILED, "buffers", "out of memory");
#ifdef MADV_HUGEPAGE
  madvise(p, n, MADV_HUGEPAGE);
#endif
  return p;
}

static image load(char **geometry) {
  image m = {.w = atoi(geometry[0]), .h = atoi(geometry[1]), .ch = atoi(geometry[2]), .bytes = atoi(geometry[3]), .bits = 8};
  m.n = (size_t)m.w * m.h * m.ch * m.bytes;
  if (m.n > 1000000000) die(REFUSED, "input", "too large for the 32-bit sizes of LZ4 and Blosc");
  m.px = allocate(m.n);
  if (fread(m.px, 1, m.n, stdin) != m.n) die(FAILED, "input", "cut short");
  if (m.bytes == 2) {  // CCSDS 121 and JPEG-LS do better for knowing the bits in use
    uint16_t *p = (uint16_t *)m.px, all = 256;
    for (size_t i = 0; i < m.n / 2; i++) all |= p[i];
    m.bits = 32 - __builtin_clz(all);
  }
  return m;
}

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
  blosc_decompress_ctx(z, out, m->n, 1);
}

static struct aec_stream aec(const image *m, const uint8_t *in, size_t n, uint8_t *out, size_t cap) {
  return (struct aec_stream){.next_in = in, .avail_in = n, .next_out = out, .avail_out = cap,
                             .bits_per_sample = m->bits, .block_size = 32, .rsi = 128, .flags = AEC_DATA_PREPROCESS};
}
static size_t aec_enc(const image *m, uint8_t *z, size_t cap) {
  struct aec_stream s = aec(m, m->px, m->n, z, cap);
  aec_buffer_encode(&s);
  return s.total_out;
}
static void aec_dec(const image *m, const uint8_t *z, size_t n, uint8_t *out) {
  struct aec_stream s = aec(m, z, n, out, m->n);
  aec_buffer_decode(&s);
}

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

// libpng's input and output: io is the address of a pointer to the next byte. An error in libpng aborts.
static void put_bytes(png_structp p, png_bytep data, size_t n) {
  uint8_t **at = png_get_io_ptr(p);
  memcpy(*at, data, n);
  *at += n;
}
static void get_bytes(png_structp p, png_bytep data, size_t n) {
  const uint8_t **at = png_get_io_ptr(p);
  memcpy(data, *at, n);
  *at += n;
}
static void flush_nothing(png_structp p) {}

static size_t png_enc(const image *m, uint8_t *z, size_t cap) {
  png_structp p = png_create_write_struct(PNG_LIBPNG_VER_STRING, NULL, NULL, NULL);
  png_infop info = png_create_info_struct(p);
  uint8_t *at = z;
  png_set_write_fn(p, &at, put_bytes, flush_nothing);
  png_set_user_limits(p, PNG_UINT_31_MAX, PNG_UINT_31_MAX);
  png_set_IHDR(p, info, m->w, m->h, 8 * m->bytes, m->ch == 3 ? PNG_COLOR_TYPE_RGB : PNG_COLOR_TYPE_GRAY,
               PNG_INTERLACE_NONE, PNG_COMPRESSION_TYPE_DEFAULT, PNG_FILTER_TYPE_DEFAULT);
  png_write_info(p, info);
  if (__BYTE_ORDER__ == __ORDER_LITTLE_ENDIAN__) png_set_swap(p);
  for (int y = 0; y < m->h; y++) png_write_row(p, m->px + y * (m->n / m->h));
  png_write_end(p, info);
  png_destroy_write_struct(&p, &info);
  return at - z;
}
static void png_dec(const image *m, const uint8_t *z, size_t n, uint8_t *out) {
  png_structp p = png_create_read_struct(PNG_LIBPNG_VER_STRING, NULL, NULL, NULL);
  png_infop info = png_create_info_struct(p);
  png_set_read_fn(p, &z, get_bytes);
  png_set_user_limits(p, PNG_UINT_31_MAX, PNG_UINT_31_MAX);
  png_read_info(p, info);
  if (__BYTE_ORDER__ == __ORDER_LITTLE_ENDIAN__) png_set_swap(p);
  for (int y = 0; y < m->h; y++) png_read_row(p, out + y * (m->n / m->h), NULL);
  png_read_end(p, NULL);
  png_destroy_read_struct(&p, &info, NULL);
}

static const struct {
  const char *name;
  size_t (*enc)(const image *, uint8_t *, size_t);
  void (*dec)(const image *, const uint8_t *, size_t, uint8_t *);
} codecs[] = {
    {"lz4", lz4_enc, lz4_dec},      {"bitshuffle", bitshuffle_enc, bitshuffle_dec},
    {"zstd", zstd_enc, zstd_dec},   {"ccsds121", aec_enc, aec_dec},
    {"jpegls", jls_enc, jls_dec},   {"png", png_enc, png_dec},
};

// The rule of `rmimg bench`: the shortest of at least three runs that fill at least 0.1 s.
#define TIME_BEST(shortest, call)                                                 \
  for (double runs = 0, begin = now(); runs < 3 || now() - begin < 0.1; runs++) { \
    double start = now();                                                         \
    call;                                                                         \
    double took = now() - start;                                                  \
    if (took > 0 && took < shortest) shortest = took;                             \
  }

int main(int argc, char **argv) {
  if (argc != 5) die(FAILED, "usage", "peers WIDTH HEIGHT CHANNELS SAMPLE_BYTES <SAMPLES");
  image m = load(argv + 1);
  size_t cap = 2 * m.n + m.h + 4096, n = 0;  // PNG adds a byte to each row
  uint8_t *z = allocate(cap), *out = allocate(m.n);
  scratch = allocate(m.n);
  for (size_t c = 0; c < sizeof codecs / sizeof *codecs; c++) {
    double enc = 1e9, dec = 1e9;
    TIME_BEST(enc, n = codecs[c].enc(&m, z, cap));
    // A decoder that fails must not pass on what the encoder or another codec left behind.
    for (size_t i = 0; i < m.n; i++) out[i] = ~m.px[i], scratch[i] = ~scratch[i];
    TIME_BEST(dec, codecs[c].dec(&m, z, n, out));
    if (memcmp(out, m.px, m.n)) die(FAILED, codecs[c].name, "the round trip differs");
    printf("%s %zu %.6g %.6g\n", codecs[c].name, n, m.n / enc / 1e6, m.n / dec / 1e6);
  }
}
