// peers WIDTH HEIGHT CHANNELS SAMPLE_BYTES FRAMES CODEC... <SAMPLES
//
// Prints the name, compressed bytes, and encode and decode MB/s of other lossless codecs on native-order samples.
// Every codec's output is decoded and compared with its input. scripts/compare builds it.
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>
#include <time.h>

#include "peers.h"

uint8_t *scratch;

static double now(void) {
  struct timespec t;
  clock_gettime(CLOCK_MONOTONIC, &t);
  return t.tv_sec + t.tv_nsec * 1e-9;
}

void die(int code, const char *name, const char *what) {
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
  return memset(p, 0, n);  // so that no timed run pays for the first touch
}

static image load(char **geometry) {
  image m = {.w = atoi(geometry[0]), .h = atoi(geometry[1]), .ch = atoi(geometry[2]), .bytes = atoi(geometry[3]),
             .frames = atoi(geometry[4]), .bits = 8};
  m.n = (size_t)m.w * m.h * m.ch * m.bytes * m.frames;
  if (m.n > 1000000000) die(REFUSED, "input", "too large for the 32-bit sizes of LZ4 and Blosc");
  m.px = allocate(m.n);
  if (fread(m.px, 1, m.n, stdin) != m.n) die(FAILED, "input", "cut short");
  if (m.bytes == 2) {  // CCSDS 121, JPEG-LS and FFV1 do better for knowing the bits in use
    uint16_t *p = (uint16_t *)m.px, all = 256;
    for (size_t i = 0; i < m.n / 2; i++) all |= p[i];
    m.bits = 32 - __builtin_clz(all);
  }
  return m;
}

static const codec *find(const char *name) {
  static const codec *const codecs[] = {&lz4, &bitshuffle, &zstd, &ccsds121, &jpegls, &png, &ffv1_1, &ffv1_16};
  for (size_t c = 0; c < sizeof codecs / sizeof *codecs; c++)
    if (!strcmp(codecs[c]->name, name)) return codecs[c];
  die(FAILED, name, "no such codec");
}

// The rule of `rmimg bench`: the shortest of at least three runs that fill at least 0.1 s. The slow codecs stop
// after the run that passes 0.03 s, as cold caches cost them next to nothing.
static int enough(const codec *c, int runs, double seconds) {
  int slow = c != &lz4 && c != &bitshuffle && c != &zstd;
  return slow ? runs >= 1 && seconds >= 0.03 : runs >= 3 && seconds >= 0.1;
}

#define TIME_BEST(c, shortest, call)                                                    \
  for (double runs = 0, begin = now(); !enough(c, runs, now() - begin); runs++) {       \
    double start = now();                                                               \
    call;                                                                               \
    double took = now() - start;                                                        \
    if (took > 0 && took < shortest) shortest = took;                                   \
  }

int main(int argc, char **argv) {
  if (argc < 7) die(FAILED, "usage", "peers WIDTH HEIGHT CHANNELS SAMPLE_BYTES FRAMES CODEC... <SAMPLES");
  image m = load(argv + 1);
  size_t cap = 2 * m.n + m.h + 4096 * m.frames, n = 0;  // PNG adds a byte to each row
  uint8_t *z = allocate(cap), *out = allocate(m.n);
  scratch = allocate(m.n);
  for (int arg = 6; arg < argc; arg++) {
    const codec *c = find(argv[arg]);
    double enc = 1e9, dec = 1e9;
    TIME_BEST(c, enc, n = c->enc(&m, z, cap));
    // A decoder that fails must not pass on what the encoder or another codec left behind.
    for (size_t i = 0; i < m.n; i++) out[i] = ~m.px[i], scratch[i] = ~scratch[i];
    TIME_BEST(c, dec, c->dec(&m, z, n, out));
    if (memcmp(out, m.px, m.n)) die(FAILED, c->name, "the round trip differs");
    printf("%s %zu %.6g %.6g\n", c->name, n, m.n / enc / 1e6, m.n / dec / 1e6);
  }
}
