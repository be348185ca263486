/* Arrays in memory: round trips, the bound, bad arguments and damage. */
#include "test.h"

/* Noise fits in the bound, and comes back. */
static void test_noise(const char *type, int32_t ndim, const int64_t *shape, int32_t channels) {
  size_t bytes = (size_t)atoi(type + 2), bound, size;
  for (int i = 0; i < ndim; i++) bytes *= (size_t)shape[i];
  unsigned char *data = bytes ? malloc(bytes) : NULL, *back = bytes ? malloc(bytes) : NULL;
  uint32_t seed = 1;
  for (size_t i = 0; i < bytes; i++) data[i] = (unsigned char)(next_random(&seed) >> 12);
  rmimg_array a = {data, type, ndim, shape, NULL}, out = {back, type, ndim, shape, NULL};
  rmimg_options options = RMIMG_OPTIONS_INIT;
  options.channels = channels;
  for (options.level = 0; options.level <= RMIMG_LEVEL_MAX; options.level++) {
    OK(rmimg_encode_bound(&a, &options, &bound));
    void *file = malloc(bound);
    OK(rmimg_encode(&a, file, bound, &options, &size));
    rmimg_info info = RMIMG_INFO_INIT;
    OK(rmimg_inspect(file, size, &info));
    CHECK(info.ndim == ndim && strcmp(info.type, type) == 0 && (size_t)info.bytes == bytes);
    CHECK(ndim == 0 || memcmp(info.shape, shape, (size_t)ndim * sizeof *shape) == 0);
    OK(rmimg_decode(file, size, &out, NULL));
    CHECK(bytes == 0 || memcmp(data, back, bytes) == 0);
    FAILS(rmimg_encode(&a, file, size - 1, &options, &size), BUFFER);
    CHECK(size == 0);
    free(file);
  }
  free(data), free(back);
}

static void test_strides(const struct sample *s) {
  int64_t height = s->shape[1], width = s->shape[2], pitch = width + 3;
  uint16_t *canvas = calloc((size_t)(s->shape[0] * height * pitch), 2);
  for (int flipped = 0; flipped < 2; flipped++) {
    int64_t down = flipped ? -pitch : pitch, strides[] = {2 * height * pitch, 2 * down, 2};
    uint16_t *first = canvas + flipped * (height - 1) * pitch;
    rmimg_array a = {first, RMIMG_UINT16, 3, s->shape, strides};
    OK(rmimg_decode(s->file, s->size, &a, NULL));
    for (int64_t y = 0; y < height; y++)
      CHECK(memcmp(first + y * down, s->pixels + y * width, 2 * (size_t)width) == 0 && first[y * down + width] == 0);
    void *file = malloc(s->size);
    size_t size;
    OK(rmimg_encode(&a, file, s->size, NULL, &size));
    CHECK(size == s->size && memcmp(file, s->file, size) == 0);
    free(file);
  }
  free(canvas);
}

static void test_arguments(const struct sample *s) {
  char room[4096];
  size_t size;
  const rmimg_array good = {room, RMIMG_UINT8, 2, SHAPE(4, 4), NULL};
  const struct {
    rmimg_array array;
    rmimg_status want;
  } cases[] = {
      {{NULL, "|u1", 2, SHAPE(4, 4), NULL}, RMIMG_ERROR_ARGUMENT},
      {{room, NULL, 2, SHAPE(4, 4), NULL}, RMIMG_ERROR_ARGUMENT},
      {{room, "|u1", 2, NULL, NULL}, RMIMG_ERROR_ARGUMENT},
      {{room, "|u1", -1, SHAPE(4), NULL}, RMIMG_ERROR_ARGUMENT},
      {{room, "|u1", 65, SHAPE(4), NULL}, RMIMG_ERROR_ARGUMENT},
      {{room, "|u1", 2, SHAPE(4, -4), NULL}, RMIMG_ERROR_ARGUMENT},
      {{room, "|u1", 2, SHAPE(4, 4), SHAPE(INT64_MAX, 1)}, RMIMG_ERROR_ARGUMENT},
      {{room, "|u1", 2, SHAPE(4, 4), SHAPE(INT64_MIN, 1)}, RMIMG_ERROR_ARGUMENT},
      {{room, "|u1", 2, SHAPE(4, 4), SHAPE(-(1LL << 57), 1)}, RMIMG_ERROR_ARGUMENT},
      {{room, "<u8", 2, SHAPE(1LL << 32, 1LL << 32), NULL}, RMIMG_ERROR_TOO_LARGE},
      {{room, "|u1", 1, SHAPE(INT64_MAX), NULL}, RMIMG_ERROR_TOO_LARGE},
      {{room, "", 2, SHAPE(4, 4), NULL}, RMIMG_ERROR_UNSUPPORTED},
      {{room, "u2", 2, SHAPE(4, 4), NULL}, RMIMG_ERROR_UNSUPPORTED},
      {{room, "<U4", 2, SHAPE(4, 4), NULL}, RMIMG_ERROR_UNSUPPORTED},
      {{room, "<M8['s]", 2, SHAPE(4, 4), NULL}, RMIMG_ERROR_UNSUPPORTED},
  };
  for (size_t i = 0; i < sizeof cases / sizeof *cases; i++) {
    CHECK(rmimg_encode(&cases[i].array, room + 1024, 1024, NULL, &size) == cases[i].want);
    CHECK(rmimg_decode(s->file, s->size, &cases[i].array, NULL) == cases[i].want);
  }
  FAILS(rmimg_encode_bound(NULL, NULL, &size), ARGUMENT);
  FAILS(rmimg_encode_bound(&good, NULL, NULL), ARGUMENT);
  FAILS(rmimg_encode(&good, NULL, 1024, NULL, &size), ARGUMENT);
  FAILS(rmimg_encode(&good, room + 1024, SIZE_MAX, NULL, &size), ARGUMENT);
  FAILS(rmimg_encode(&good, room + 1024, 1024, NULL, NULL), ARGUMENT);
  FAILS(rmimg_decode(NULL, 10, &good, NULL), ARGUMENT);
  FAILS(rmimg_decode(s->file, s->size, NULL, NULL), ARGUMENT);
  FAILS(rmimg_decode(s->file, s->size, &good, NULL), MISMATCH);
  FAILS(rmimg_decode("just some text, and no more", 27, &good, NULL), UNSUPPORTED);
  FAILS(rmimg_inspect(s->file, s->size, NULL), ARGUMENT);
  FAILS(rmimg_inspect(s->file, s->size, &(rmimg_info){0}), ARGUMENT);

  const uint32_t n = sizeof(rmimg_options);
  const rmimg_options bad[] = {{.size = 0}, {.size = UINT32_MAX}, {.size = n, .level = 4}, {.size = n, .threads = -1},
                               {.size = n, .keyframes = -1}, {.size = n, .channels = 3}};
  for (size_t i = 0; i < sizeof bad / sizeof *bad; i++) FAILS(rmimg_encode_bound(&good, &bad[i], &size), ARGUMENT);
  OK(rmimg_encode(&good, room + 1024, 1024, &(rmimg_options){.size = n, .threads = INT32_MAX, .keyframes = INT32_MAX}, &size));
  CHECK(!*rmimg_message());

  /* A program built with a later header works, until it sets an option of that. */
  struct {
    rmimg_options options;
    int64_t later;
  } grown = {{.size = sizeof grown}, 0};
  OK(rmimg_encode_bound(&good, &grown.options, &size));
  grown.later = 1;
  FAILS(rmimg_encode_bound(&good, &grown.options, &size), UNSUPPORTED);
}

static void test_cancel(const struct sample *s) {
  int32_t cancel = 1;
  rmimg_options options = RMIMG_OPTIONS_INIT;
  options.cancel = &cancel, options.threads = 1;
  uint16_t *pixels = calloc(1, s->bytes);
  rmimg_array out = array_of(s, pixels), in = array_of(s, s->pixels);
  size_t size;
  FAILS(rmimg_decode(s->file, s->size, &out, &options), CANCELLED);
  FAILS(rmimg_encode(&in, pixels, s->bytes, &options, &size), CANCELLED);
  CHECK(pixels[s->bytes / 2 - 1] == 0);
  free(pixels);
}

/* Every cut, and a flip in every byte, is an error. */
static void test_damage(void) {
  struct sample s = make_sample(2, 40, 40, 3);
  void *pixels = malloc(s.bytes);
  rmimg_array out = array_of(&s, pixels);
  for (size_t i = 0; i < s.size; i++) {
    s.file[i] ^= (unsigned char)(1 << i % 8);
    rmimg_status flipped = rmimg_decode(s.file, s.size, &out, NULL);
    s.file[i] ^= (unsigned char)(1 << i % 8);
    rmimg_status cut = rmimg_decode(s.file, i, &out, NULL);
    CHECK(flipped == RMIMG_ERROR_DAMAGED || (i < 16 && flipped == RMIMG_ERROR_UNSUPPORTED));
    CHECK(cut == RMIMG_ERROR_DAMAGED || (i < 16 && cut == RMIMG_ERROR_UNSUPPORTED));
  }
  free(pixels), free_sample(&s);
}

int main(void) {
  CHECK(*rmimg_version());
  const char *types[] = {RMIMG_UINT8, RMIMG_INT16, ">u2", RMIMG_INT32, RMIMG_FLOAT32, ">f8", RMIMG_UINT64, "<c16", "<f16"};
  for (size_t i = 0; i < sizeof types / sizeof *types; i++) {
    test_noise(types[i], 0, NULL, RMIMG_CHANNELS_AUTO);
    test_noise(types[i], 2, SHAPE(0, 5), RMIMG_CHANNELS_AUTO);
    test_noise(types[i], 2, SHAPE(3001, 1), RMIMG_CHANNELS_AUTO);
    test_noise(types[i], 3, SHAPE(2, 130, 70), RMIMG_CHANNELS_AUTO);
    test_noise(types[i], 3, SHAPE(3, 2, 2000), RMIMG_CHANNELS_LAST);
  }
  struct sample s = make_sample(3, 500, 700, 1);
  test_strides(&s);
  test_arguments(&s);
  test_cancel(&s);
  test_damage();
  free_sample(&s);
}
