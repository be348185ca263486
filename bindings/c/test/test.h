/* What the tests share. Each is a program that runs in an empty folder. */
#define _GNU_SOURCE
#include <errno.h>
#include <pthread.h>
#include <rmimg.h>
#include <signal.h>
#include <stdatomic.h>
#include <stdbool.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#define CHECK(condition) \
  ((condition) ? (void)0 : (fprintf(stderr, "%s:%d: not %s (%s)\n", __FILE__, __LINE__, #condition, rmimg_message()), _exit(1)))
#define OK(call) CHECK((call) == RMIMG_OK)
#define FAILS(call, code) CHECK((call) == RMIMG_ERROR_##code && *rmimg_message())
#define SHAPE(...) ((const int64_t[]){__VA_ARGS__})

static inline uint32_t next_random(uint32_t *state) { return (*state = *state * 1664525 + 1013904223) >> 8; }

/* A stack of noisy frames, and its file. */
struct sample {
  int64_t shape[3];
  uint16_t *pixels;
  size_t bytes, size;
  unsigned char *file;
};

static inline rmimg_array array_of(const struct sample *s, void *data) {
  return (rmimg_array){data, RMIMG_UINT16, 3, s->shape, NULL};
}

static inline struct sample make_sample(int frames, int height, int width, uint32_t seed) {
  struct sample s = {.shape = {frames, height, width}, .bytes = (size_t)2 * frames * height * width};
  s.pixels = malloc(s.bytes);
  for (size_t i = 0; i < s.bytes / 2; i++) s.pixels[i] = (uint16_t)(1000 + i % width + next_random(&seed) % 32);
  rmimg_array a = array_of(&s, s.pixels);
  size_t bound;
  OK(rmimg_encode_bound(&a, NULL, &bound));
  s.file = malloc(bound);
  OK(rmimg_encode(&a, s.file, bound, NULL, &s.size));
  CHECK(s.size < s.bytes);
  return s;
}

static inline void free_sample(struct sample *s) { free(s->pixels), free(s->file); }

/* Decodes the sample and encodes it again, on several threads. */
static inline void round_trip(const struct sample *s) {
  rmimg_options options = RMIMG_OPTIONS_INIT;
  options.threads = 4;
  void *pixels = malloc(s->bytes), *file = malloc(s->size);
  rmimg_array a = array_of(s, pixels);
  size_t size;
  OK(rmimg_decode(s->file, s->size, &a, &options));
  CHECK(memcmp(pixels, s->pixels, s->bytes) == 0);
  OK(rmimg_encode(&a, file, s->size, &options, &size));
  CHECK(size == s->size && memcmp(file, s->file, size) == 0);
  free(pixels), free(file);
}

static inline void write_file(const char *path, const void *bytes, size_t size) {
  FILE *f = fopen(path, "wb");
  CHECK(f && fwrite(bytes, 1, size, f) == size && fclose(f) == 0);
}

static inline bool file_is(const char *path, const void *bytes, size_t size) {
  FILE *f = fopen(path, "rb");
  void *got = malloc(size + 1);
  bool same = f && fread(got, 1, size + 1, f) == size && memcmp(got, bytes, size) == 0;
  if (f) fclose(f);
  free(got);
  return same;
}
