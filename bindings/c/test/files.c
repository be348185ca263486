/* Readers, writers, and files on disk. */
#include "test.h"

#include <dirent.h>
#ifndef _WIN32
#include <sys/resource.h>
#endif

static int count_files(void) {
  DIR *d = opendir(".");
  int n = -2;
  while (readdir(d)) n++;
  closedir(d);
  return n;
}

struct source {
  const struct sample *sample;
  atomic_size_t served;
  atomic_int error;
  atomic_int calls;
};

static int read_source(void *context, void *buffer, size_t size, int64_t offset) {
  struct source *s = context;
  CHECK(s->calls++ == 0 && offset >= 0 && (size_t)offset + size <= s->sample->size);
  memcpy(buffer, s->sample->file + offset, size);
  s->served += size;
  s->calls--;
  return s->error;
}

static void check_reader(rmimg_handle reader, const struct sample *s) {
  rmimg_info info = RMIMG_INFO_INIT;
  OK(rmimg_describe(reader, RMIMG_WHOLE, &info));
  CHECK(info.ndim == 3 && memcmp(info.shape, s->shape, sizeof s->shape) == 0 && info.frames == s->shape[0]);
  CHECK(strcmp(info.type, RMIMG_UINT16) == 0 && !info.channels_last);
  OK(rmimg_describe(reader, 1, &info));
  CHECK(info.ndim == 2 && info.shape[0] == s->shape[1] && info.shape[1] == s->shape[2]);

  uint16_t box[2][10][20];
  rmimg_array out = {box, RMIMG_UINT16, 3, SHAPE(2, 10, 20), NULL};
  OK(rmimg_read(reader, RMIMG_WHOLE, SHAPE(1, 60, 50), &out, NULL));
  for (int i = 0; i < 20; i++)
    CHECK(memcmp(box[i / 10][i % 10], s->pixels + ((1 + i / 10) * s->shape[1] + 60 + i % 10) * s->shape[2] + 50, 40) == 0);
  FAILS(rmimg_read(reader, RMIMG_WHOLE, SHAPE(s->shape[0] - 1, 0, 0), &out, NULL), ARGUMENT);
  FAILS(rmimg_read(reader, RMIMG_WHOLE, SHAPE(0, -1, 0), &out, NULL), ARGUMENT);
  FAILS(rmimg_read(reader, RMIMG_WHOLE, SHAPE(0, INT64_MAX, 0), &out, NULL), ARGUMENT);
  FAILS(rmimg_read(reader, 0, NULL, &out, NULL), MISMATCH);
  FAILS(rmimg_describe(reader, s->shape[0], &info), ARGUMENT);
  FAILS(rmimg_describe(reader, -2, &info), ARGUMENT);
  FAILS(rmimg_append(reader, &out), HANDLE);
  OK(rmimg_close(reader));
  FAILS(rmimg_describe(reader, 0, &info), HANDLE);
  FAILS(rmimg_close(reader), HANDLE);
}

static void test_readers(const struct sample *s) {
  rmimg_handle reader;
  write_file("sample.rmimg", s->file, s->size);
  OK(rmimg_open("sample.rmimg", &reader));
  check_reader(reader, s);
  OK(rmimg_open_memory(s->file, s->size, &reader));
  check_reader(reader, s);
  struct source source = {.sample = s};
  OK(rmimg_open_callback(read_source, &source, (int64_t)s->size, &reader));
  check_reader(reader, s);
  CHECK(source.served < s->size / 20);

  OK(rmimg_open_callback(read_source, &source, (int64_t)s->size, &reader));
  void *pixels = malloc(s->bytes);
  rmimg_array out = array_of(s, pixels);
  source.error = ETIMEDOUT;
  FAILS(rmimg_read(reader, RMIMG_WHOLE, NULL, &out, NULL), IO);
  source.error = 0;
  OK(rmimg_read(reader, RMIMG_WHOLE, NULL, &out, &(rmimg_options){.size = sizeof(rmimg_options), .threads = 4}));
  CHECK(memcmp(pixels, s->pixels, s->bytes) == 0);
  source.error = ETIMEDOUT;
  FAILS(rmimg_read(reader, RMIMG_WHOLE, NULL, &out, NULL), IO);
  CHECK(rmimg_errno() == ETIMEDOUT);
  OK(rmimg_close(reader));
  free(pixels);

  FAILS(rmimg_open("missing", &reader), IO);
  CHECK(rmimg_errno() == ENOENT && strstr(rmimg_message(), "missing") && reader == 0);
  FAILS(rmimg_open(".", &reader), IO);
  FAILS(rmimg_open(NULL, &reader), ARGUMENT);
  FAILS(rmimg_open("sample.rmimg", NULL), ARGUMENT);
  FAILS(rmimg_open_callback(NULL, NULL, 100, &reader), ARGUMENT);
  FAILS(rmimg_open_callback(read_source, &source, -1, &reader), ARGUMENT);
  FAILS(rmimg_close(UINT64_MAX), HANDLE);
  OK(rmimg_close(0));
}

/* The sample's original is a .npy file, which ends with the pixels. */
static void check_original(rmimg_handle original, int64_t size, const struct sample *s) {
  unsigned char bytes[5000];
  size_t count;
  int64_t header = size - (int64_t)s->bytes;
  OK(rmimg_read_original(original, bytes, 6, 0, NULL, &count));
  CHECK(count == 6 && memcmp(bytes, "\x93NUMPY", 6) == 0);
  uint32_t seed = 1;
  for (int i = 0; i < 50; i++) {
    size_t at = next_random(&seed) % (s->bytes - sizeof bytes);
    OK(rmimg_read_original(original, bytes, sizeof bytes, header + (int64_t)at, NULL, &count));
    CHECK(count == sizeof bytes && memcmp(bytes, (char *)s->pixels + at, count) == 0);
  }
  OK(rmimg_read_original(original, bytes, sizeof bytes, size - 3, NULL, &count));
  CHECK(count == 3 && memcmp(bytes, (char *)s->pixels + s->bytes - 3, 3) == 0);
  OK(rmimg_read_original(original, bytes, sizeof bytes, INT64_MAX, NULL, &count));
  CHECK(count == 0);
  OK(rmimg_read_original(original, NULL, 0, 0, NULL, &count));
  FAILS(rmimg_read_original(original, bytes, 1, -1, NULL, &count), ARGUMENT);
  FAILS(rmimg_read_original(original, NULL, 1, 0, NULL, &count), ARGUMENT);
  FAILS(rmimg_read_original(original, bytes, 1, 0, NULL, NULL), ARGUMENT);
  rmimg_options cancelled = {.size = sizeof cancelled, .cancel = &(int32_t){1}};
  FAILS(rmimg_read_original(original, bytes, 1, 0, &cancelled, &count), CANCELLED);
  FAILS(rmimg_describe(original, 0, &(rmimg_info)RMIMG_INFO_INIT), HANDLE);
  OK(rmimg_close(original));
  FAILS(rmimg_read_original(original, bytes, 1, 0, NULL, &count), HANDLE);
}

static void test_originals(const struct sample *s) {
  rmimg_handle handle;
  int64_t size;
  OK(rmimg_open_original("sample.rmimg", &handle, &size));
  check_original(handle, size, s);
  OK(rmimg_open_original_memory(s->file, s->size, &handle, &size));
  check_original(handle, size, s);
  struct source source = {.sample = s};
  OK(rmimg_open_original_callback(read_source, &source, (int64_t)s->size, &handle, &size));
  CHECK(source.served < s->size / 20);

  /* A failure of the callback is not remembered. */
  char byte;
  size_t count;
  source.error = ETIMEDOUT;
  FAILS(rmimg_read_original(handle, &byte, 1, size - 1, NULL, &count), IO);
  CHECK(rmimg_errno() == ETIMEDOUT && count == 0);
  source.error = 0;
  check_original(handle, size, s);

  FAILS(rmimg_open_original("missing", &handle, &size), IO);
  FAILS(rmimg_open_original("sample.rmimg", &handle, NULL), ARGUMENT);
  FAILS(rmimg_open_original_memory(s->file, s->size - 1, &handle, &size), DAMAGED);
  OK(rmimg_open("sample.rmimg", &handle));
  FAILS(rmimg_read_original(handle, &byte, 1, 0, NULL, &count), HANDLE);
  OK(rmimg_close(handle));
}

static void test_writer(const struct sample *s) {
  rmimg_handle writer, reader;
  rmimg_info info = RMIMG_INFO_INIT;
  size_t bytes = s->bytes / (size_t)s->shape[0];
  char *camera = malloc(bytes);
  rmimg_array frame = {camera, RMIMG_UINT16, 2, s->shape + 1, NULL};
  rmimg_options options = RMIMG_OPTIONS_INIT;
  options.flags = RMIMG_OVERWRITE, options.keyframes = 3;
  for (options.threads = 1; options.threads <= 4; options.threads += 3) {
    OK(rmimg_create("run.rmimg", &options, &writer));
    for (int i = 0; i < s->shape[0]; i++) {
      memcpy(camera, (char *)s->pixels + (size_t)i * bytes, bytes);
      OK(rmimg_append(writer, &frame));
      memset(camera, 0, bytes);
      FAILS(rmimg_append(writer, &(rmimg_array){camera, "|u1", 1, SHAPE(5), NULL}), ARGUMENT);
    }
    FAILS(rmimg_describe(writer, 0, &info), HANDLE);
    OK(rmimg_close(writer));
    OK(rmimg_open("run.rmimg", &reader));
    check_reader(reader, s);
  }
  FAILS(rmimg_create("run.rmimg", NULL, &writer), IO);
  CHECK(rmimg_errno() == EEXIST);

  OK(rmimg_create("mixed.rmimg", NULL, &writer));
  OK(rmimg_append(writer, &frame));
  OK(rmimg_append(writer, &(rmimg_array){camera, RMIMG_UINT8, 3, SHAPE(4, 5, 3), NULL}));
  OK(rmimg_close(writer));
  OK(rmimg_open("mixed.rmimg", &reader));
  OK(rmimg_describe(reader, RMIMG_WHOLE, &info));
  CHECK(info.ndim == -1 && info.frames == 2 && !*info.source);
  OK(rmimg_describe(reader, 1, &info));
  CHECK(info.ndim == 3 && info.channels_last && info.bytes == 60 && !info.bands);
  /* A struct from a header without the field bands is filled no further. */
  info.size = offsetof(rmimg_info, bands);
  info.bands = 7;
  OK(rmimg_describe(reader, 1, &info));
  CHECK(info.bytes == 60 && info.bands == 7);
  info.size = sizeof info;
  OK(rmimg_close(reader));

#ifndef _WIN32 /* Windows cannot limit the size of a process's files. */
  /* When the disk takes no more, calls fail, and what was written stays. */
  struct rlimit before;
  getrlimit(RLIMIT_FSIZE, &before);
  signal(SIGXFSZ, SIG_IGN);
  setrlimit(RLIMIT_FSIZE, &(struct rlimit){s->size / 2, before.rlim_max});
  OK(rmimg_create("full.rmimg", NULL, &writer));
  frame.data = s->pixels;
  for (int i = 0; rmimg_append(writer, &frame) == RMIMG_OK; i++) CHECK(i < 20);
  CHECK(rmimg_errno() == EFBIG);
  FAILS(rmimg_append(writer, &frame), IO);
  FAILS(rmimg_close(writer), IO);
  setrlimit(RLIMIT_FSIZE, &before);
  CHECK(access("full.rmimg", F_OK) == 0);
#endif
  free(camera);
}

static void test_packed_frames(void) {
  const unsigned char bytes[] = {0x12, 0x45, 0x63, 0xab, 0xde, 0xfc};
  const uint16_t expected[] = {0x123, 0x456, 0xabc, 0xdef};
  write_file("mipi.raw", bytes, sizeof bytes);
  rmimg_options options = RMIMG_OPTIONS_INIT;
  options.flags = RMIMG_VERIFY;
  options.format = "2x2:mipi13";
  FAILS(rmimg_compress_file("mipi.raw", "mipi.rmimg", &options), ARGUMENT);
  options.format = "2x2:mipi12";
  OK(rmimg_compress_file("mipi.raw", "mipi.rmimg", &options));
  OK(rmimg_decompress_file("mipi.rmimg", "mipi-back.raw", NULL));
  CHECK(file_is("mipi-back.raw", bytes, sizeof bytes));

  uint16_t samples[4];
  int64_t shape[] = {2, 2};
  rmimg_array out = {samples, RMIMG_UINT16, 2, shape, NULL};
  rmimg_handle reader;
  OK(rmimg_open("mipi.rmimg", &reader));
  OK(rmimg_read(reader, 0, NULL, &out, NULL));
  OK(rmimg_close(reader));
  CHECK(memcmp(samples, expected, sizeof samples) == 0);
}

static void test_transfers(const struct sample *s) {
  rmimg_options options = RMIMG_OPTIONS_INIT;
  options.format = "700x500:u16le", options.flags = RMIMG_VERIFY;
  write_file("frames.raw", s->pixels, s->bytes);
  write_file("notes.txt", "no image", 8);
  write_file("cut.rmimg", s->file, s->size - 5000);
  OK(rmimg_compress_file("frames.raw", "frames.rmimg", &options));
  OK(rmimg_decompress_file("frames.rmimg", NULL, NULL));
  OK(rmimg_decompress_file("frames.rmimg", "back.raw", NULL));
  CHECK(file_is("back.raw", s->pixels, s->bytes));
  OK(rmimg_decompress_file("sample.rmimg", "converted.tif", NULL));
  options.format = NULL, options.flags = RMIMG_ALL | RMIMG_EXACT | RMIMG_VERIFY;
  OK(rmimg_compress_file("converted.tif", "tiff.rmimg", &options));
  rmimg_options quicker = RMIMG_OPTIONS_INIT;
  quicker.flags = RMIMG_SAME_SAMPLES | RMIMG_EXACT;
  FAILS(rmimg_compress_file("converted.tif", "quicker.rmimg", &quicker), ARGUMENT);
  quicker.flags = RMIMG_SAME_SAMPLES;
  OK(rmimg_compress_file("converted.tif", "quicker.rmimg", &quicker));
  remove("quicker.rmimg");
  OK(rmimg_compress_file("notes.txt", "notes.rmimg", &options));
  write_file("cut.pgm", "P5 9 9 255 short", 16);
  OK(rmimg_compress_file("cut.pgm", "pgm.rmimg", &options));
  CHECK(strstr(rmimg_message(), "kept as bytes")); /* a warning */
  rmimg_handle reader;
  OK(rmimg_open("tiff.rmimg", &reader));
  check_reader(reader, s);

  /* No failure leaves a file, or harms one. */
  int files = count_files();
  FAILS(rmimg_compress_file("notes.txt", "new", NULL), UNSUPPORTED);
  CHECK(strstr(rmimg_message(), "notes.txt"));
  FAILS(rmimg_compress_file("missing", "new", NULL), IO);
  FAILS(rmimg_compress_file("converted.tif", NULL, NULL), ARGUMENT);
  FAILS(rmimg_decompress_file("cut.rmimg", NULL, NULL), DAMAGED);
  FAILS(rmimg_decompress_file("frames.rmimg", "notes.txt", NULL), IO);
  CHECK(rmimg_errno() == EEXIST);
  options.flags = RMIMG_OVERWRITE;
  FAILS(rmimg_decompress_file("cut.rmimg", "notes.txt", &options), DAMAGED);
  FAILS(rmimg_compress_file("converted.tif", "./converted.tif", &options), ARGUMENT);
  options.max_size = (int64_t)s->bytes - 1;
  FAILS(rmimg_decompress_file("frames.rmimg", "notes.txt", &options), TOO_LARGE);
  options.format = "nonsense";
  FAILS(rmimg_decompress_file("frames.rmimg", "new", &options), ARGUMENT);
  FAILS(rmimg_compress_file("frames.raw", "new", &options), ARGUMENT);
  options = (rmimg_options){.size = sizeof options, .cancel = &(int32_t){1}};
  FAILS(rmimg_compress_file("converted.tif", "new", &options), CANCELLED);
  FAILS(rmimg_decompress_file("frames.rmimg", "new", &options), CANCELLED);
  CHECK(count_files() == files && file_is("notes.txt", "no image", 8));
}

int main(void) {
  struct sample s = make_sample(4, 500, 700, 1);
  test_readers(&s);
  test_originals(&s);
  test_writer(&s);
  test_packed_frames();
  test_transfers(&s);
  free_sample(&s);
}
