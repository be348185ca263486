/* The little of HDF5 that the filter uses.
 *
 * The plug-in does not link to HDF5, nor need its headers. A process may hold several
 * copies of that library under any names, as h5py's wheels do, so each callback looks
 * these functions up in the one that called it. Their binary interface is the same in
 * every release from 1.10 on. */
#ifndef RMIMG_HOST_H
#define RMIMG_HOST_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

typedef int64_t hid_t;

enum { H5T_INTEGER = 0, H5T_FLOAT = 1, H5T_BITFIELD = 4, H5T_COMPOUND = 6, H5T_ENUM = 8, H5T_ARRAY = 10, H5T_COMPLEX = 11 };
enum { H5T_ORDER_LE = 0, H5T_ORDER_BE = 1, H5T_SGN_2 = 1, H5S_MAX_RANK = 32, H5Z_FLAG_REVERSE = 0x100 };
enum { H5Z_CLASS_T_VERS = 1, H5PL_TYPE_FILTER = 0, H5E_DEFAULT = 0 };
enum { H5D_VIRTUAL = 3, H5F_OBJ_DATASET = 2, H5F_OBJ_ALL = 0x1f, H5Z_FILTER_SHUFFLE = 2 };

typedef struct {
  int version, id;
  unsigned encoder_present, decoder_present;
  const char *name;
  int (*can_apply)(hid_t properties, hid_t type, hid_t space);
  int (*set_local)(hid_t properties, hid_t type, hid_t space);
  size_t (*filter)(unsigned flags, size_t count, const unsigned values[], size_t size, size_t *capacity, void **buffer);
} H5Z_class2_t;

/* Each function: its result, name and parameters. */
#define HOST_FUNCTIONS(F)                                                                               \
  F(void *, H5allocate_memory, (size_t, bool))                                                          \
  F(int, H5free_memory, (void *))                                                                       \
  F(hid_t, H5Dget_create_plist, (hid_t))                                                                \
  F(hid_t, H5Dget_type, (hid_t))                                                                        \
  F(int, H5Epush2, (hid_t, const char *, const char *, unsigned, hid_t, hid_t, hid_t, const char *, ...)) \
  F(ptrdiff_t, H5Fget_obj_count, (hid_t, unsigned))                                                     \
  F(ptrdiff_t, H5Fget_obj_ids, (hid_t, unsigned, size_t, hid_t *))                                      \
  F(int, H5Iis_valid, (hid_t))                                                                          \
  F(int, H5Pclose, (hid_t))                                                                             \
  F(int, H5Pget_chunk, (hid_t, int, uint64_t *))                                                        \
  F(int, H5Pget_filter2, (hid_t, unsigned, unsigned *, size_t *, unsigned *, size_t, char *, unsigned *)) \
  F(int, H5Pget_filter_by_id2, (hid_t, int, unsigned *, size_t *, unsigned *, size_t, char *, unsigned *)) \
  F(int, H5Pget_layout, (hid_t))                                                                        \
  F(int, H5Pget_nfilters, (hid_t))                                                                      \
  F(int, H5Pmodify_filter, (hid_t, int, unsigned, size_t, const unsigned *))                            \
  F(int, H5Tclose, (hid_t))                                                                             \
  F(int, H5Tget_class, (hid_t))                                                                         \
  F(hid_t, H5Tget_member_type, (hid_t, unsigned))                                                       \
  F(int, H5Tget_nmembers, (hid_t))                                                                      \
  F(int, H5Tget_order, (hid_t))                                                                         \
  F(int, H5Tget_sign, (hid_t))                                                                          \
  F(size_t, H5Tget_size, (hid_t))                                                                       \
  F(hid_t, H5Tget_super, (hid_t))

/* One copy of HDF5. */
struct host {
#define DECLARE(result, name, parameters) result(*name) parameters;
  HOST_FUNCTIONS(DECLARE)
#undef DECLARE
  const hid_t *error_class, *error_major, *error_minor; /* any may be NULL */
};

/* Fills host from the library that holds the code at caller, and reports whether that is HDF5. */
bool host_find(struct host *host, void *caller);

/* Adds a message to the errors of the HDF5 call under way. */
void host_report(const struct host *host, const char *message);

#endif
