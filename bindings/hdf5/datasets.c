#include "datasets.h"

#include <stdlib.h>

static int filter_at(const struct host *h, hid_t properties, int place) {
  return h->H5Pget_filter2(properties, (unsigned)place, NULL, NULL, NULL, 0, NULL, NULL);
}

/* Reports whether the dataset's chunks have this size and byte order. */
static bool has_such_chunks(const struct host *h, hid_t dataset, hid_t properties, uint64_t bytes, char order) {
  hid_t type = h->H5Dget_type(dataset);
  if (type < 0) return false;
  uint64_t chunk_bytes = h->H5Tget_size(type);
  int type_order = h->H5Tget_order(type);
  h->H5Tclose(type);
  if ((order == '<' && type_order == H5T_ORDER_BE) || (order == '>' && type_order == H5T_ORDER_LE)) return false;

  uint64_t lengths[H5S_MAX_RANK];
  int rank = h->H5Pget_chunk(properties, H5S_MAX_RANK, lengths);
  for (int i = 0; i < rank && i < H5S_MAX_RANK; i++) chunk_bytes *= lengths[i];
  return chunk_bytes == bytes;
}

/* Reports whether a chunk of this size and byte order could be one of the dataset's. */
static bool fits(const struct host *h, hid_t dataset, hid_t properties, uint64_t bytes, char order) {
  /* The sources of a virtual dataset are not listed as open, so any chunk may be theirs. */
  if (h->H5Pget_layout(properties) == H5D_VIRTUAL) return true;
  bool may_be_resized = false; /* by a filter that comes before this one */
  int filters = h->H5Pget_nfilters(properties);
  for (int place = 0; place < filters; place++) {
    int id = filter_at(h, properties, place);
    if (id == FILTER_ID) return may_be_resized || has_such_chunks(h, dataset, properties, bytes, order);
    if (id != H5Z_FILTER_SHUFFLE) may_be_resized = true;
  }
  return false;
}

/* Returns an open dataset that the chunk fits, or -1. */
static hid_t find_dataset(const struct host *h, uint64_t bytes, char order) {
  ptrdiff_t count = h->H5Fget_obj_count(H5F_OBJ_ALL, H5F_OBJ_DATASET);
  if (count <= 0) return -1;
  hid_t *datasets = calloc((size_t)count, sizeof *datasets);
  if (!datasets) return -1;
  count = h->H5Fget_obj_ids(H5F_OBJ_ALL, H5F_OBJ_DATASET, (size_t)count, datasets);
  hid_t found = -1;
  for (ptrdiff_t i = 0; i < count && found < 0; i++) {
    hid_t properties = h->H5Dget_create_plist(datasets[i]);
    if (properties < 0) continue;
    if (fits(h, datasets[i], properties, bytes, order)) found = datasets[i];
    h->H5Pclose(properties);
  }
  free(datasets);
  return found;
}

bool fits_an_open_dataset(const struct host *h, uint64_t bytes, char order) {
  /* Searching may take longer than decoding, so the last answer stands while its dataset is open. */
  static _Thread_local struct answer {
    hid_t dataset;
    uint64_t bytes;
    char order;
  } last;
  if (last.dataset > 0 && last.bytes == bytes && last.order == order && h->H5Iis_valid(last.dataset) > 0) return true;
  last = (struct answer){find_dataset(h, bytes, order), bytes, order};
  return last.dataset > 0;
}
