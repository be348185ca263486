//go:build !noasm && (amd64 || arm64)

package modelled

// start returns the address of one of w's rows.
func (w *window) start(row int) *int32 { return &w[row][0].value[0] }
