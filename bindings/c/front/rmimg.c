/* The functions of rmimg.h. Each hands its arguments to the core, which checks them. */
#ifdef _WIN32
#define RMIMG_API __declspec(dllexport)
#else
#define RMIMG_API __attribute__((visibility("default")))
#endif

#include "front.h"

#include <stdlib.h>

static _Thread_local char message[CALL_MESSAGE_SIZE];
static _Thread_local int error_number;

const char *rmimg_message(void) { return message; }

int rmimg_errno(void) { return error_number; }

const char *rmimg_version(void) { return RMIMG_VERSION; }

static rmimg_status run(struct call call) {
  call.abi = CALL_ABI;
  call.message = message;
  if (call.size_out) *call.size_out = 0;
  if (call.original_size) *call.original_size = 0;
  if (call.handle_out) *call.handle_out = 0;
  if (call.report_out) *call.report_out = NULL;
  rmimg_status status = front_call(&call);
  error_number = call.error_number;
  return status;
}

#define RUN(...) run((struct call){.kind = __VA_ARGS__})

rmimg_status rmimg_encode_bound(const rmimg_array *array, const rmimg_options *options, size_t *bound) {
  return RUN(CALL_ENCODE_BOUND, .array = array, .options = options, .size_out = bound);
}

rmimg_status rmimg_encode(const rmimg_array *array, void *file, size_t capacity, const rmimg_options *options,
                          size_t *size) {
  return RUN(CALL_ENCODE, .array = array, .file = file, .size = capacity, .options = options, .size_out = size);
}

rmimg_status rmimg_inspect(const void *file, size_t size, rmimg_info *info) {
  return RUN(CALL_INSPECT, .file = file, .size = size, .info = info);
}

rmimg_status rmimg_decode(const void *file, size_t size, const rmimg_array *out, const rmimg_options *options) {
  return RUN(CALL_DECODE, .file = file, .size = size, .array = out, .options = options);
}

rmimg_status rmimg_open(const char *path, rmimg_handle *reader) {
  return RUN(CALL_OPEN, .path = path, .handle_out = reader);
}

rmimg_status rmimg_open_memory(const void *file, size_t size, rmimg_handle *reader) {
  return RUN(CALL_OPEN_MEMORY, .file = file, .size = size, .handle_out = reader);
}

rmimg_status rmimg_open_callback(rmimg_read_fn read, void *context, int64_t size, rmimg_handle *reader) {
  return RUN(CALL_OPEN_CALLBACK, .read = read, .context = (uintptr_t)context, .size = (uint64_t)size,
             .handle_out = reader);
}

rmimg_status rmimg_open_live(const char *path, rmimg_handle *reader) {
  return RUN(CALL_OPEN_LIVE, .path = path, .handle_out = reader);
}

rmimg_status rmimg_refresh(rmimg_handle reader) { return RUN(CALL_REFRESH, .handle = reader); }

rmimg_status rmimg_describe(rmimg_handle reader, int64_t frame, rmimg_info *info) {
  return RUN(CALL_DESCRIBE, .handle = reader, .frame = frame, .info = info);
}

rmimg_status rmimg_read(rmimg_handle reader, int64_t frame, const int64_t *start, const rmimg_array *out,
                        const rmimg_options *options) {
  return RUN(CALL_READ, .handle = reader, .frame = frame, .start = start, .array = out, .options = options);
}

rmimg_status rmimg_open_original(const char *path, rmimg_handle *original, int64_t *original_size) {
  return RUN(CALL_OPEN_ORIGINAL, .path = path, .handle_out = original, .original_size = original_size);
}

rmimg_status rmimg_open_original_memory(const void *file, size_t size, rmimg_handle *original,
                                        int64_t *original_size) {
  return RUN(CALL_OPEN_ORIGINAL_MEMORY, .file = file, .size = size, .handle_out = original,
             .original_size = original_size);
}

rmimg_status rmimg_open_original_callback(rmimg_read_fn read, void *context, int64_t size, rmimg_handle *original,
                                          int64_t *original_size) {
  return RUN(CALL_OPEN_ORIGINAL_CALLBACK, .read = read, .context = (uintptr_t)context, .size = (uint64_t)size,
             .handle_out = original, .original_size = original_size);
}

rmimg_status rmimg_read_original(rmimg_handle original, void *buffer, size_t size, int64_t offset,
                                 const rmimg_options *options, size_t *count) {
  return RUN(CALL_READ_ORIGINAL, .handle = original, .buffer = buffer, .size = size, .offset = offset,
             .options = options, .size_out = count);
}

rmimg_status rmimg_create(const char *path, const rmimg_options *options, rmimg_handle *writer) {
  return RUN(CALL_CREATE, .path = path, .options = options, .handle_out = writer);
}

rmimg_status rmimg_append(rmimg_handle writer, const rmimg_array *frame) {
  return RUN(CALL_APPEND, .handle = writer, .array = frame);
}

rmimg_status rmimg_flush(rmimg_handle writer) { return RUN(CALL_FLUSH, .handle = writer); }

rmimg_status rmimg_append_with_note(rmimg_handle writer, const rmimg_array *frame, const void *note, size_t size,
                                    int32_t kind) {
  return RUN(CALL_APPEND, .handle = writer, .array = frame, .note = note, .size = size, .note_kind = kind);
}

rmimg_status rmimg_read_note(rmimg_handle reader, int64_t frame, void *buffer, size_t capacity, size_t *size,
                             int32_t *kind) {
  return RUN(CALL_READ_NOTE, .handle = reader, .frame = frame, .buffer = buffer, .size = capacity, .size_out = size,
             .note_kind_out = kind);
}

rmimg_status rmimg_close(rmimg_handle handle) { return RUN(CALL_CLOSE, .handle = handle); }

rmimg_status rmimg_compress_file(const char *source, const char *packed, const rmimg_options *options) {
  return RUN(CALL_COMPRESS_FILE, .path = source, .output = packed, .options = options);
}

rmimg_status rmimg_decompress_file(const char *packed, const char *output, const rmimg_options *options) {
  return RUN(CALL_DECOMPRESS_FILE, .path = packed, .output = output, .options = options);
}

rmimg_status rmimg_inspect_file(const char *packed, const rmimg_options *options, char **report) {
  return RUN(CALL_INSPECT_FILE, .path = packed, .options = options, .report_out = report);
}

rmimg_status rmimg_verify_file(const char *packed, const rmimg_options *options, char **report) {
  return RUN(CALL_VERIFY_FILE, .path = packed, .options = options, .report_out = report);
}

rmimg_status rmimg_recover_file(const char *packed, const char *output, const rmimg_options *options, char **report) {
  return RUN(CALL_RECOVER_FILE, .path = packed, .output = output, .options = options, .report_out = report);
}

void rmimg_free(char *report) { free(report); }
