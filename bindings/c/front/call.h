/* The one call between the front, which programs link, and the core, which holds
 * the Go codec. It is private: the two are always built together. */
#ifndef RMIMG_CALL_H
#define RMIMG_CALL_H

#include "../rmimg.h"

/* Changes whenever this file does, so that a front refuses another release's core. */
#define CALL_ABI 5

enum { CALL_MESSAGE_SIZE = 2048 };

/* One for each function of rmimg.h that reaches the core. */
enum call_kind {
  CALL_START, /* returns once the Go runtime is ready */
  CALL_ENCODE_BOUND,
  CALL_ENCODE,
  CALL_INSPECT,
  CALL_DECODE,
  CALL_OPEN,
  CALL_OPEN_MEMORY,
  CALL_OPEN_CALLBACK,
  CALL_OPEN_LIVE,
  CALL_REFRESH,
  CALL_DESCRIBE,
  CALL_READ,
  CALL_READ_NOTE,
  CALL_OPEN_ORIGINAL,
  CALL_OPEN_ORIGINAL_MEMORY,
  CALL_OPEN_ORIGINAL_CALLBACK,
  CALL_READ_ORIGINAL,
  CALL_CREATE,
  CALL_APPEND,
  CALL_FLUSH,
  CALL_CLOSE,
  CALL_COMPRESS_FILE,
  CALL_DECOMPRESS_FILE,
  CALL_INSPECT_FILE,
  CALL_VERIFY_FILE,
  CALL_RECOVER_FILE
};

/* The arguments are unchecked, and named as in rmimg.h. */
struct call {
  uint32_t abi;
  enum call_kind kind;
  uint32_t generation; /* of CALL_START: how many cores this process's ancestors loaded */

  const rmimg_options *options;
  const rmimg_array *array;
  const void *file;
  const void *note;
  int32_t note_kind;
  void *buffer;
  uint64_t size;
  int64_t offset;
  rmimg_handle handle;
  int64_t frame;
  const int64_t *start;
  const char *path, *output;
  rmimg_read_fn read;
  uintptr_t context; /* not a pointer to Go, which would insist on a valid one */

  rmimg_info *info;
  size_t *size_out;
  int32_t *note_kind_out;
  int64_t *original_size;
  rmimg_handle *handle_out;
  char **report_out;
  char *message; /* CALL_MESSAGE_SIZE bytes */
  int error_number;
};

typedef rmimg_status (*call_fn)(struct call *);
#define CALL_SYMBOL "rmimg_core_call"

#endif
