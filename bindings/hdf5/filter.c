/* An HDF5 filter that stores each chunk as a .rmimg file. docs/c.md describes its
 * parameters, which HDF5 calls cd_values. */
#include <stdio.h>
#include <string.h>

#include "datasets.h"
#include "host.h"
#include "rmimg.h"

#ifdef _WIN32
#define EXPORT __declspec(dllexport)
#else
#define EXPORT __attribute__((visibility("default")))
#endif

/* The places of the parameters. The user gives those before LAYOUT, and set_local the rest. */
enum { LEVEL, KEYFRAMES, CHANNELS, LAYOUT, AFTER_OTHERS, ORDER, KIND, SIZE, NDIM, SHAPE };
enum { MOST_VALUES = SHAPE + H5S_MAX_RANK + 1 };

/* The value at LAYOUT, which would change with the meaning of the later ones. */
enum { THIS_LAYOUT = 1 };

/* An element of a dataset, as count samples of one type. */
struct samples {
  unsigned order, kind, size; /* as in NumPy: '<', 'u' and 2 */
  size_t count;
};

static struct samples samples_of(const struct host *h, hid_t type);

/* Describes an element of total bytes that is made of members of one type. It closes that type. */
static struct samples samples_in(const struct host *h, hid_t member, size_t total) {
  struct samples s = {'|', 'u', 1, total};
  if (member < 0) return s;
  struct samples inner = samples_of(h, member);
  h->H5Tclose(member);
  inner.count = total / inner.size;
  return total % inner.size == 0 ? inner : s;
}

/* Describes an element of any type, as plain bytes if nothing better fits. A wrong guess
 * makes the file larger, and never changes the data. */
static struct samples samples_of(const struct host *h, hid_t type) {
  size_t size = h->H5Tget_size(type);
  int class = h->H5Tget_class(type);
  if (class == H5T_ENUM || class == H5T_ARRAY || class == H5T_COMPLEX) return samples_in(h, h->H5Tget_super(type), size);
  if (class == H5T_COMPOUND && h->H5Tget_nmembers(type) > 0) /* such as h5py's complex numbers */
    return samples_in(h, h->H5Tget_member_type(type, 0), size);
  if (size == 0 || (class != H5T_INTEGER && class != H5T_FLOAT && class != H5T_BITFIELD))
    return (struct samples){'|', 'u', 1, size};

  struct samples s = {h->H5Tget_order(type) == H5T_ORDER_BE ? '>' : '<', 'u', (unsigned)size, 1};
  if (size != 1 && size != 2 && size != 4 && size != 8) { /* such as long doubles */
    s.size = size % 4 == 0 ? 4 : 1;
    s.count = size / s.size;
  } else if (class == H5T_FLOAT && size > 1) {
    s.kind = 'f';
  } else if (class == H5T_INTEGER && h->H5Tget_sign(type) == H5T_SGN_2) {
    s.kind = 'i';
  }
  if (s.size == 1) s.order = '|';
  return s;
}

/* Adds the chunk's type and shape to the user's parameters, when a dataset is created. */
static int set_local(hid_t properties, hid_t type, hid_t space) {
  (void)space;
  struct host h;
  if (!host_find(&h, __builtin_return_address(0))) return -1;
  unsigned flags, values[MOST_VALUES] = {0};
  size_t count = LAYOUT;
  uint64_t chunk[H5S_MAX_RANK];
  if (h.H5Pget_filter_by_id2(properties, FILTER_ID, &flags, &count, values, 0, NULL, NULL) < 0) return -1;
  int rank = h.H5Pget_chunk(properties, H5S_MAX_RANK, chunk);
  if (rank < 0 || rank > H5S_MAX_RANK) return -1;
  if (values[LEVEL] > RMIMG_LEVEL_MAX || values[KEYFRAMES] > INT32_MAX || values[CHANNELS] > RMIMG_CHANNELS_LAST) {
    host_report(&h, "the parameters are a level from 0 to 3, keyframes, and channels from 0 to 2");
    return -1;
  }

  struct samples s = samples_of(&h, type);
  values[LAYOUT] = THIS_LAYOUT;
  values[ORDER] = s.order;
  values[KIND] = s.kind;
  values[SIZE] = s.size;
  values[AFTER_OTHERS] = h.H5Pget_filter2(properties, 0, NULL, NULL, NULL, 0, NULL, NULL) != FILTER_ID;
  count = SHAPE;
  for (int i = 0; i < rank; i++) values[count++] = (unsigned)chunk[i];
  values[NDIM] = (unsigned)rank;
  values[count++] = (unsigned)s.count;
  return h.H5Pmodify_filter(properties, FILTER_ID, flags, count, values);
}

/* A chunk, as the parameters describe it. */
struct chunk {
  rmimg_array array;
  rmimg_options options;
  char type[16];
  int64_t shape[H5S_MAX_RANK + 1];
  size_t bytes;
  bool after_others; /* other filters come first, and may have changed its size */
};

/* Fills c, and reports whether the parameters are valid. They come from a file, and so may be anything. */
static bool read_parameters(struct chunk *c, size_t count, const unsigned values[]) {
  if (count <= SHAPE || count > MOST_VALUES) return false;
  if (values[LAYOUT] != THIS_LAYOUT || values[NDIM] != count - SHAPE - 1 || values[SIZE] == 0) return false;
  snprintf(c->type, sizeof c->type, "%c%c%u", (char)values[ORDER], (char)values[KIND], values[SIZE]);
  bool has_samples = values[count - 1] > 1; /* An element of several samples gives the array one more axis. */
  c->array = (rmimg_array){NULL, c->type, (int32_t)values[NDIM] + has_samples, c->shape, NULL};
  c->options = (rmimg_options)RMIMG_OPTIONS_INIT;
  c->options.level = (int32_t)values[LEVEL];
  c->options.keyframes = (int32_t)values[KEYFRAMES];
  c->options.channels = has_samples ? RMIMG_CHANNELS_LAST : (int32_t)values[CHANNELS];
  c->after_others = values[AFTER_OTHERS];
  c->bytes = values[SIZE];
  for (int i = 0; i < c->array.ndim; i++) {
    size_t length = values[SHAPE + i];
    if (length == 0 || c->bytes > SIZE_MAX / 4 / length) return false;
    c->shape[i] = (int64_t)length;
    c->bytes *= length;
  }
  return true;
}

/* Takes the chunk for so many bytes: an earlier filter has changed its size. */
static void take_as_bytes(struct chunk *c, size_t bytes) {
  strcpy(c->type, RMIMG_UINT8);
  c->array.ndim = 1;
  c->shape[0] = (int64_t)bytes;
  c->bytes = bytes;
  c->options.channels = RMIMG_CHANNELS_NONE;
}

/* What a chunk becomes. After a failure, problem says why. */
struct result {
  void *data; /* from HDF5's allocator, or NULL */
  size_t size, capacity;
  const char *problem;
};

static bool allocate(const struct host *h, struct result *r, size_t capacity) {
  if (r->data) h->H5free_memory(r->data);
  r->capacity = capacity;
  r->data = h->H5allocate_memory(capacity, false);
  if (!r->data) r->problem = "out of memory";
  return r->data;
}

static void encode(const struct host *h, struct chunk *c, void *data, size_t size, struct result *r) {
  if (size != c->bytes && !c->after_others) {
    r->problem = "a chunk does not have the size that its shape and type give";
    return;
  }
  if (size != c->bytes) take_as_bytes(c, size);
  c->array.data = data;
  /* About the chunk's own size is nearly always enough, and is quicker to allocate than the bound. */
  if (!allocate(h, r, size + 1024)) return;
  rmimg_status status = rmimg_encode(&c->array, r->data, r->capacity, &c->options, &r->size);
  if (status == RMIMG_ERROR_BUFFER) {
    size_t bound;
    status = rmimg_encode_bound(&c->array, &c->options, &bound);
    if (status == RMIMG_OK) {
      if (!allocate(h, r, bound)) return;
      status = rmimg_encode(&c->array, r->data, r->capacity, &c->options, &r->size);
    }
  }
  if (status != RMIMG_OK) r->problem = rmimg_message();
}

/* Decodes a chunk to c's shape and type. A lack of memory shows in r->problem, and not in the status. */
static rmimg_status decode_as_described(const struct host *h, struct chunk *c, void *data, size_t size,
                                        struct result *r) {
  if (!allocate(h, r, c->bytes)) return RMIMG_OK;
  c->array.data = r->data;
  r->size = c->bytes;
  return rmimg_decode(data, size, &c->array, NULL);
}

static void decode(const struct host *h, struct chunk *c, void *data, size_t size, struct result *r) {
  rmimg_status status = decode_as_described(h, c, data, size, r);
  rmimg_info info = RMIMG_INFO_INIT;
  if (status == RMIMG_ERROR_MISMATCH && c->after_others && rmimg_inspect(data, size, &info) == RMIMG_OK) {
    /* No filter makes a chunk this much larger. */
    if (info.ndim != 1 || info.bytes == 0 || (uint64_t)info.bytes > 2 * (uint64_t)c->bytes + 4096) {
      r->problem = "a chunk does not have the dataset's shape and type";
      return;
    }
    take_as_bytes(c, (size_t)info.bytes);
    status = decode_as_described(h, c, data, size, r);
  }
  if (status != RMIMG_OK) r->problem = rmimg_message();
}

/* Reports whether set_local has run. It has not if the dataset was created without the plug-in,
 * or if its elements vary in length. */
static bool has_layout(size_t count, const unsigned values[]) { return count > LAYOUT && values[LAYOUT] != 0; }

/* Decodes a chunk to the shape and type that it states itself. */
static void decode_without_layout(const struct host *h, void *data, size_t size, struct result *r) {
  rmimg_info info = RMIMG_INFO_INIT;
  if (rmimg_inspect(data, size, &info) != RMIMG_OK) {
    r->problem = rmimg_message();
    return;
  }
  if (info.ndim < 0 || info.bytes == 0) {
    r->problem = "a chunk is empty, or holds no one array";
    return;
  }
  /* Before HDF5 2.0 no chunk is larger, and the check below lets some chunks of any size through. */
  if (info.bytes > UINT32_MAX) {
    r->problem = "a chunk of 4 GiB or more needs a dataset that was created with the plug-in";
    return;
  }
  if (!fits_an_open_dataset(h, (uint64_t)info.bytes, info.type[0])) {
    r->problem = "a chunk does not have the dataset's size and byte order";
    return;
  }
  struct chunk c = {.array = {NULL, info.type, info.ndim, info.shape, NULL}, .bytes = (size_t)info.bytes};
  if (decode_as_described(h, &c, data, size, r) != RMIMG_OK) r->problem = rmimg_message();
}

/* Replaces the size bytes in *buffer, and returns their new size, or 0 for a failure. */
static size_t filter(unsigned flags, size_t count, const unsigned values[], size_t size, size_t *capacity,
                     void **buffer) {
  struct host h;
  if (!host_find(&h, __builtin_return_address(0))) return 0;
  struct chunk c;
  struct result r = {0};
  bool reading = flags & H5Z_FLAG_REVERSE;
  if (!has_layout(count, values)) {
    if (reading) decode_without_layout(&h, *buffer, size, &r);
    else r.problem = "the dataset does not describe its chunks"; /* The filter is optional, so HDF5 stores them plain. */
  } else if (read_parameters(&c, count, values)) {
    if (reading) decode(&h, &c, *buffer, size, &r);
    else encode(&h, &c, *buffer, size, &r);
  } else {
    r.problem = "the filter's parameters are damaged, or from a later release";
  }

  if (r.problem) {
    if (r.data) h.H5free_memory(r.data);
    host_report(&h, r.problem); /* last, since HDF5's other calls clear the errors */
    return 0;
  }
  h.H5free_memory(*buffer);
  *buffer = r.data;
  *capacity = r.capacity;
  return r.size;
}

EXPORT int H5PLget_plugin_type(void) { return H5PL_TYPE_FILTER; }

EXPORT const void *H5PLget_plugin_info(void) {
  static const H5Z_class2_t description = {H5Z_CLASS_T_VERS, FILTER_ID, 1, 1, "rmimg", NULL, set_local, filter};
  return &description;
}
