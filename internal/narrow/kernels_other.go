//go:build !amd64 || noasm

package narrow

// HasKernels reports whether this package is quicker than package predict.
func HasKernels() bool { return false }

func restore(pix []byte, stride int, t *Tile, _ int) { restoreGo(pix, stride, t) }

func interleave(pix []byte, stride int, p *Planes, links *[MaxPlanes]uint8, rows, planes int) {
	interleaveGo(pix, stride, p, links, rows, planes)
}
