package npy

import (
	"github.com/rmimg/rmimg/formats/internal/stack"
	"github.com/rmimg/rmimg/internal/sourcemap"
)

// Locate is the sourcemap.Builder of NPY. In Fortran order, every few bytes need all
// frames, so such an array is read in order.
func Locate(m *sourcemap.Map, s sourcemap.Store) error {
	return stack.Locate(m, s, func(firstExtra []byte) (stack.File, error) {
		a, err := parse(firstExtra)
		if err == nil && a.scattered != nil {
			err = sourcemap.ErrInOrder
		}
		return a.File, err
	})
}
