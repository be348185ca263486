package formats

import "github.com/rmimg/rmimg/internal/sourcemap"

// Locate serves rmimg.OpenOriginal, and is of no use outside this module. It is the
// sourcemap.Builder of the format.
func (f Format) Locate(m *sourcemap.Map, s sourcemap.Store) error {
	locate := f.row().locate
	if locate == nil {
		return sourcemap.ErrInOrder
	}
	return locate(m, s)
}
