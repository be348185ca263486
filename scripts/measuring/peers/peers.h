// What the program that times rmimg's peers shares with their adapters.
#pragma once
#include <stddef.h>
#include <stdint.h>

enum { FAILED = 1, REFUSED = 3 };  // exit codes; REFUSED is for a frame beyond a codec's limits

// Frames of w by h pixels of ch samples. A sample takes `bytes` bytes, of which the low `bits` bits are in use.
// px holds all n bytes. Only FFV1 takes more than one frame.
typedef struct {
  int w, h, ch, bytes, frames, bits;
  size_t n;
  uint8_t *px;
} image;

// enc writes at most cap bytes to z and returns their number. dec gives the samples back, and may not read m->px.
typedef struct {
  const char *name;
  size_t (*enc)(const image *m, uint8_t *z, size_t cap);
  void (*dec)(const image *m, const uint8_t *z, size_t n, uint8_t *out);
} codec;

extern const codec lz4, bitshuffle, zstd, ccsds121, jpegls, png, ffv1_1, ffv1_16;

extern uint8_t *scratch;  // as large as the image, for any codec's use

_Noreturn void die(int code, const char *name, const char *what);
