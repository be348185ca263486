/* The notes of frames, and the attributes of files. */
#include "test.h"

static void write_run(void) {
  rmimg_array frame = {(uint8_t[]){1, 2, 3, 4}, RMIMG_UINT8, 2, SHAPE(2, 2), NULL};
  rmimg_options options = RMIMG_OPTIONS_INIT;
  rmimg_handle writer;
  options.attributes = "[1]";
  FAILS(rmimg_create("run.rmimg", &options, &writer), ARGUMENT);
  options.attributes = "{\"gain\": 2}";
  OK(rmimg_create("run.rmimg", &options, &writer));
  OK(rmimg_append_with_note(writer, &frame, "{\"t\":1}", 7, RMIMG_NOTE_JSON));

  /* A refused note adds no frame, and the writer goes on. */
  void *large = calloc(RMIMG_MAX_NOTE + 1, 1);
  FAILS(rmimg_append_with_note(writer, &frame, large, RMIMG_MAX_NOTE + 1, RMIMG_NOTE_BYTES), TOO_LARGE);
  free(large);
  FAILS(rmimg_append_with_note(writer, &frame, "{", 1, RMIMG_NOTE_JSON), ARGUMENT);
  FAILS(rmimg_append_with_note(writer, &frame, NULL, 1, RMIMG_NOTE_BYTES), ARGUMENT);
  FAILS(rmimg_append_with_note(writer, &frame, "a", 1, 2), ARGUMENT);
  FAILS(rmimg_read_note(writer, 0, NULL, 0, &(size_t){0}, &(int32_t){0}), HANDLE);

  OK(rmimg_append(writer, &frame));
  OK(rmimg_append_with_note(writer, &frame, "a\0b", 3, RMIMG_NOTE_BYTES));
  OK(rmimg_close(writer));
}

static bool note_is(rmimg_handle reader, int64_t frame, const char *want, size_t want_size, int32_t want_kind) {
  char got[16];
  size_t size;
  int32_t kind;
  OK(rmimg_read_note(reader, frame, got, sizeof got, &size, &kind));
  return size == want_size && kind == want_kind && memcmp(got, want, size) == 0;
}

int main(void) {
  write_run();
  rmimg_handle reader;
  OK(rmimg_open("run.rmimg", &reader));
  CHECK(note_is(reader, RMIMG_WHOLE, "{\"gain\": 2}", 11, RMIMG_NOTE_JSON));
  CHECK(note_is(reader, 0, "{\"t\":1}", 7, RMIMG_NOTE_JSON));
  CHECK(note_is(reader, 1, "", 0, RMIMG_NOTE_BYTES));
  CHECK(note_is(reader, 2, "a\0b", 3, RMIMG_NOTE_BYTES));
  size_t size;
  int32_t kind;
  FAILS(rmimg_read_note(reader, 0, NULL, 0, &size, &kind), BUFFER);
  CHECK(size == 7);
  FAILS(rmimg_read_note(reader, 0, NULL, 7, &size, &kind), ARGUMENT);
  FAILS(rmimg_read_note(reader, 3, NULL, 0, &size, &kind), ARGUMENT);
  OK(rmimg_close(reader));
}
