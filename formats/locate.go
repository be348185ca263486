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

// locatePlainRaw places a raw source that is nothing but the rows of its frames.
func locatePlainRaw(m *sourcemap.Map, s sourcemap.Store) error {
	for number := range s.Len() {
		if !s.IsFrame(number) {
			return sourcemap.ErrInOrder
		}
	}
	return sourcemap.Join(m, s)
}
