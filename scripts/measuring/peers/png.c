// PNG, through libpng with its defaults.
#include <png.h>
#include <string.h>

#include "peers.h"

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
static void flush_nothing(png_structp p) { (void)p; }

static size_t png_enc(const image *m, uint8_t *z, size_t cap) {
  (void)cap;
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
  (void)n;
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

const codec png = {"png", png_enc, png_dec};
