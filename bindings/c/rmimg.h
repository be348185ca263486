/* librmimg compresses sensor frames and other numeric arrays losslessly.
 * docs/c.md is its manual.
 *
 * Every function may be called from any thread, and on Linux after fork. The
 * caller owns all buffers. Paths are UTF-8 on Windows, and bytes elsewhere. */
#ifndef RMIMG_H
#define RMIMG_H

#include <stddef.h>
#include <stdint.h>

#ifdef __cplusplus
extern "C" {
#endif

#ifndef RMIMG_API
#define RMIMG_API
#endif

/* Errors */

/* Later releases may add codes: take any but RMIMG_OK for a failure. */
typedef enum rmimg_status {
  RMIMG_OK = 0,
  RMIMG_ERROR_ARGUMENT = 1,    /* the call itself is wrong */
  RMIMG_ERROR_DAMAGED = 2,     /* the input is cut short, or fails a check */
  RMIMG_ERROR_UNSUPPORTED = 3, /* an unknown type or format, or no .rmimg file */
  RMIMG_ERROR_TOO_LARGE = 4,   /* past a limit of the format, or of the options */
  RMIMG_ERROR_BUFFER = 5,      /* the encoded file, or the note, does not fit its buffer */
  RMIMG_ERROR_MISMATCH = 6,    /* the file's shape or type is not the array's */
  RMIMG_ERROR_IO = 7,          /* see rmimg_errno */
  RMIMG_ERROR_CANCELLED = 8,
  RMIMG_ERROR_HANDLE = 9,      /* closed, of the wrong kind, or from before a fork */
  RMIMG_ERROR_LOAD = 10,       /* the codec cannot be loaded into this process */
  RMIMG_ERROR_INTERNAL = 11    /* a bug in rmimg */
} rmimg_status;

/* Says why this thread's last call failed. After a success it holds that call's
 * warnings, one a line, or is empty. It is valid until the thread's next call. */
RMIMG_API const char *rmimg_message(void);

/* The errno behind this thread's last RMIMG_ERROR_IO, or 0 if there is none. */
RMIMG_API int rmimg_errno(void);

/* The release of the library, as "MAJOR.MINOR.PATCH". */
RMIMG_API const char *rmimg_version(void);

/* Arrays */

/* A type is named as in NumPy: a byte order (< little, > big, | for one byte), a
 * kind and a size in bytes. Besides the following, there are "|b1" (bool), "<c8"
 * and "<c16" (complex), long doubles, and times such as "<M8[ns]". */
#if defined(__BYTE_ORDER__) && __BYTE_ORDER__ == __ORDER_BIG_ENDIAN__
#define RMIMG_NATIVE ">"
#else
#define RMIMG_NATIVE "<"
#endif
#define RMIMG_UINT8 "|u1"
#define RMIMG_INT8 "|i1"
#define RMIMG_UINT16 RMIMG_NATIVE "u2"
#define RMIMG_INT16 RMIMG_NATIVE "i2"
#define RMIMG_UINT32 RMIMG_NATIVE "u4"
#define RMIMG_INT32 RMIMG_NATIVE "i4"
#define RMIMG_UINT64 RMIMG_NATIVE "u8"
#define RMIMG_INT64 RMIMG_NATIVE "i8"
#define RMIMG_FLOAT16 RMIMG_NATIVE "f2"
#define RMIMG_FLOAT32 RMIMG_NATIVE "f4"
#define RMIMG_FLOAT64 RMIMG_NATIVE "f8"

#define RMIMG_MAX_AXES 64

/* An array in the caller's memory: a frame, a stack of them, or any other. */
typedef struct rmimg_array {
  void *data; /* the element whose indices are all 0 */
  const char *type;
  int32_t ndim;         /* 0 to RMIMG_MAX_AXES */
  const int64_t *shape; /* ndim lengths, which may be 0 */
  /* ndim distances in bytes, of any sign, or NULL for C order without padding.
   * Rows whose elements are side by side are coded in place, and others are copied.
   * rmimg_append also copies frames that the next may refer to. */
  const int64_t *strides;
} rmimg_array;

/* What a file, or one frame of it, holds. Start from RMIMG_INFO_INIT.
 *
 * A file from rmimg_encode or from a .npy file has its array's shape and type.
 * Any other is (frames, height, width, channels) in native byte order, without
 * the first and the last axis where their length is 1. */
typedef struct rmimg_info {
  uint32_t size; /* of this struct, which may grow */
  int32_t ndim;  /* -1 if there is no one array: the frames differ, or there are none */
  int64_t shape[RMIMG_MAX_AXES];
  char type[32];
  int64_t bytes;         /* of the array, without padding */
  int64_t frames;        /* in the file */
  int32_t channels_last; /* 1 if the last axis is channels, else 0 */
  char source[20];       /* the source's format, inside any gzip, or "" */
  int64_t bands;         /* 1 if the source says that its channels are not colours, else 0 */
} rmimg_info;

#define RMIMG_INFO_INIT {sizeof(rmimg_info), 0, {0}, {0}, 0, 0, 0, {0}, 0}

/* Options */

enum { RMIMG_LEVEL_DEFAULT = 0, RMIMG_LEVEL_FAST = 1, RMIMG_LEVEL_BEST = 2, RMIMG_LEVEL_MAX = 3 };

/* Whether an array's last axis is the channels of a pixel. It changes the size of
 * the file, and never what comes back. */
enum {
  RMIMG_CHANNELS_AUTO = 0, /* if it is 2 to 4 long, and follows two axes longer than 1 */
  RMIMG_CHANNELS_NONE = 1,
  RMIMG_CHANNELS_LAST = 2
};

enum {
  RMIMG_OVERWRITE = 1, /* replace an existing file */
  RMIMG_EXACT = 2,     /* byte for byte, which is the default: it changes nothing */
  RMIMG_ALL = 4,       /* as the command's --all */
  RMIMG_VERIFY = 8,    /* compare with the original before the file gets its name */
  RMIMG_APPEND = 32,   /* for rmimg_create: go on with an existing file */
  /* As the command's --same-samples. With RMIMG_EXACT it is a bad argument. */
  RMIMG_SAME_SAMPLES = 16,
  RMIMG_FILL = 128 /* as the command's recover --fill */
};

/* Start from RMIMG_OPTIONS_INIT, or pass NULL, for the defaults. A function
 * ignores the options that do not concern it. */
typedef struct rmimg_options {
  uint32_t size;     /* of this struct, which may grow */
  uint32_t flags;    /* RMIMG_OVERWRITE and the rest, ORed together */
  int32_t threads;   /* 0 for all cores */
  int32_t level;     /* RMIMG_LEVEL_... */
  int32_t keyframes; /* an independent frame at least this often; 0 for the level's own */
  int32_t channels;  /* RMIMG_CHANNELS_... */
  /* The most bytes that decoding an array may allocate besides it: 0 for 1 GiB and
   * 256 times the file, and negative for no limit. */
  int64_t max_memory;
  /* The most bytes that rmimg_decompress_file may write; 0 for no limit. */
  int64_t max_size;
  /* If not NULL, the call ends soon after another thread makes *cancel nonzero. */
  const volatile int32_t *cancel;
  /* For rmimg_compress_file, headerless frames as the command's --raw takes them,
   * such as "640x480:u16le" or "640x480:mipi10". For rmimg_decompress_file,
   * a format to convert to, such as "tiff". Or NULL. */
  const char *format;
  /* For a writer, a camera's buffers as the command's --raw and --stride describe them,
   * such as "640x480:mono12p" and 0 for no padding. Or NULL and 0. rmimg_append then takes
   * a whole buffer as one axis of RMIMG_UINT8, and stores only its unpacked samples. */
  const char *raw;
  int64_t stride;
  /* For rmimg_create, the file's attributes: a JSON object in UTF-8, of up to
   * RMIMG_MAX_NOTE bytes. Or NULL. A file that exists keeps its own, and refuses others. */
  const char *attributes;
} rmimg_options;

#define RMIMG_OPTIONS_INIT {sizeof(rmimg_options), 0, 0, 0, 0, 0, 0, 0, NULL, NULL, NULL, 0, NULL}

/* Files in memory */

/* Gives the most bytes that rmimg_encode can write for an array of this shape and
 * type, with these options. It ignores the array's data and strides. */
RMIMG_API rmimg_status rmimg_encode_bound(const rmimg_array *array, const rmimg_options *options, size_t *bound);

/* Writes array as a .rmimg file, which restores to a .npy file, and gives its size. */
RMIMG_API rmimg_status rmimg_encode(const rmimg_array *array, void *file, size_t capacity,
                                    const rmimg_options *options, size_t *size);

/* Describes a file without decoding it. Check info->bytes before allocating that much. */
RMIMG_API rmimg_status rmimg_inspect(const void *file, size_t size, rmimg_info *info);

/* Checks every byte of a file, and decodes it into out. That has the file's shape,
 * axes of length 1 aside, and its type in either byte order. After an error, out
 * may be partly written. */
RMIMG_API rmimg_status rmimg_decode(const void *file, size_t size, const rmimg_array *out,
                                    const rmimg_options *options);

/* Reading boxes out of a file */

/* An open file. It is never 0, and never used again once closed. */
typedef uint64_t rmimg_handle;

/* Fills buffer with all size bytes from offset on, and returns 0, or else an errno.
 * It is called from any thread, but only during a call with its handle, and never
 * twice at once for one handle, which it must not use itself. */
typedef int (*rmimg_read_fn)(void *context, void *buffer, size_t size, int64_t offset);

/* These open a file for reading, by any number of threads at once. Memory and
 * context must last until rmimg_close. */
RMIMG_API rmimg_status rmimg_open(const char *path, rmimg_handle *reader);
RMIMG_API rmimg_status rmimg_open_memory(const void *file, size_t size, rmimg_handle *reader);
RMIMG_API rmimg_status rmimg_open_callback(rmimg_read_fn read, void *context, int64_t size, rmimg_handle *reader);

/* As rmimg_open, for a file that may still be growing, or whose writer died. The reader
 * has the whole frames so far, and an axis for them even while there is only one. */
RMIMG_API rmimg_status rmimg_open_live(const char *path, rmimg_handle *reader);

/* Adds to such a reader the frames that have become whole. It reads only what is new. */
RMIMG_API rmimg_status rmimg_refresh(rmimg_handle reader);

/* In place of a frame's number: the whole file, as one array. */
#define RMIMG_WHOLE (-1)

/* Describes the whole file, or one frame as (height, width[, channels]). */
RMIMG_API rmimg_status rmimg_describe(rmimg_handle reader, int64_t frame, rmimg_info *info);

/* Fills out with a box of the array that rmimg_describe describes, reading only the
 * tiles that it needs. start is the box's first index on each axis, or NULL for
 * zeros. out gives its lengths, and has the array's ndim, and its type in either
 * byte order. */
RMIMG_API rmimg_status rmimg_read(rmimg_handle reader, int64_t frame, const int64_t *start, const rmimg_array *out,
                                  const rmimg_options *options);

/* Reading the original: the file that was compressed */

/* These open a .rmimg file as the three above do, but for rmimg_read_original, and give
 * the original's size in bytes. Frames that came from no file have no original, which is
 * RMIMG_ERROR_UNSUPPORTED. */
RMIMG_API rmimg_status rmimg_open_original(const char *path, rmimg_handle *original, int64_t *original_size);
RMIMG_API rmimg_status rmimg_open_original_memory(const void *file, size_t size, rmimg_handle *original,
                                                  int64_t *original_size);
RMIMG_API rmimg_status rmimg_open_original_callback(rmimg_read_fn read, void *context, int64_t size,
                                                    rmimg_handle *original, int64_t *original_size);

/* Fills buffer with the original's bytes from offset on, and gives their count. That is
 * less than size only where the original ends, and 0 after an error. A damaged range
 * fails, and leaves the handle good for other ranges. */
RMIMG_API rmimg_status rmimg_read_original(rmimg_handle original, void *buffer, size_t size, int64_t offset,
                                           const rmimg_options *options, size_t *count);

/* Writing frame by frame */

/* Starts a file, which rmimg_close completes. Frames reach it as they are coded, so
 * rmimg_open_live finds them meanwhile, and after a crash.
 *
 * With RMIMG_APPEND it checks an existing file, finished or not, and goes on after its
 * whole frames. It refuses one that is damaged other than by a torn end, that was made
 * from a source, or that another writer has open (EBUSY). */
RMIMG_API rmimg_status rmimg_create(const char *path, const rmimg_options *options, rmimg_handle *writer);

/* Adds a frame of integers or floats: (height, width) or (height, width, channels).
 * The frame is coded and written when the call returns, so its memory is free again. */
RMIMG_API rmimg_status rmimg_append(rmimg_handle writer, const rmimg_array *frame);

/* Returns once all frames so far are on the disk. Other threads can append meanwhile. */
RMIMG_API rmimg_status rmimg_flush(rmimg_handle writer);

/* Waits for the handle's calls, and ends it, even if it fails. 0 is ignored. */
RMIMG_API rmimg_status rmimg_close(rmimg_handle handle);

/* Notes: what a writer says about a frame, such as its time stamp or exposure */

#define RMIMG_MAX_NOTE (1 << 20) /* bytes */

enum {
  RMIMG_NOTE_BYTES = 0, /* any bytes; none stands for no note */
  RMIMG_NOTE_JSON = 1   /* one JSON object in UTF-8, without a terminating zero */
};

/* As rmimg_append, for a frame with a note. If the note is refused, no frame is added. */
RMIMG_API rmimg_status rmimg_append_with_note(rmimg_handle writer, const rmimg_array *frame, const void *note,
                                              size_t size, int32_t kind);

/* Copies a frame's note or, for RMIMG_WHOLE, the file's attributes, and decodes no samples.
 * It gives their size, which is 0 if there are none, and their kind. It gives both even if
 * capacity is too small, which is RMIMG_ERROR_BUFFER. */
RMIMG_API rmimg_status rmimg_read_note(rmimg_handle reader, int64_t frame, void *buffer, size_t capacity,
                                       size_t *size, int32_t *kind);

/* Files on disk. The output appears whole or not at all. */

RMIMG_API rmimg_status rmimg_compress_file(const char *source, const char *packed, const rmimg_options *options);

/* Restores the source, or converts it if options->format or the output's extension
 * names another format. With an output of NULL, it only checks the file. */
RMIMG_API rmimg_status rmimg_decompress_file(const char *packed, const char *output, const rmimg_options *options);

/* The command's info, verify and recover
 *
 * Unless report is NULL, each sets *report to NULL or to a JSON object with the fields
 * of the command's --json, but for file, status and output. Pass it to rmimg_free. */

RMIMG_API rmimg_status rmimg_inspect_file(const char *packed, const rmimg_options *options, char **report);

/* Decodes and checks all of a file. If it has faults, that is RMIMG_ERROR_DAMAGED, and
 * there is a report which lists them. No other error leaves a report. */
RMIMG_API rmimg_status rmimg_verify_file(const char *packed, const rmimg_options *options, char **report);

/* Writes a sound file of what is whole in a cut or damaged one. It succeeds if there is
 * anything to save, whatever is lost. */
RMIMG_API rmimg_status rmimg_recover_file(const char *packed, const char *output, const rmimg_options *options,
                                          char **report);

/* Frees a report. NULL is ignored. */
RMIMG_API void rmimg_free(char *report);

#ifdef __cplusplus
}
#endif

#endif
