/* Checks a chunk against the datasets that are open.
 *
 * HDF5 does not tell a filter which dataset a chunk is of, and reads past the end of a
 * result that is too short. If the filter's parameters do not describe the chunk, the
 * open datasets are all there is to go by: the one being read is among them. */
#ifndef RMIMG_DATASETS_H
#define RMIMG_DATASETS_H

#include "host.h"

enum { FILTER_ID = 53837 }; /* in the range for private use */

/* Reports whether a chunk of so many bytes could belong to an open dataset that has the
 * filter. order is its byte order, as in NumPy: '<', '>', or '|' for single bytes. */
bool fits_an_open_dataset(const struct host *h, uint64_t bytes, char order);

#endif
