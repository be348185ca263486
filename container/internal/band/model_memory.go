package band

import (
	"image"
	"unsafe"

	"github.com/rmimg/rmimg/frame"
	"github.com/rmimg/rmimg/predict"
)

// planeBytes returns the memory for the planes of so many tiles of a band that has a
// model. A tile has a whole plane, however small it is, and a second one if it follows the
// frame before.
func planeBytes(tiles int, follows bool) int64 {
	if tiles > maxModelledTiles {
		return 0 // such a band has no model
	}
	size := int64(tiles) * int64(unsafe.Sizeof(predict.Plane{})+unsafe.Sizeof(heldTile{}))
	if follows {
		return 2 * size
	}
	return size
}

// EncodingBytes returns about the memory that an Encoder takes to try a model on the band
// that info describes. follows says that it is given the frame before.
func EncodingBytes(info frame.Info, follows bool) int64 {
	l := newLayout(info, 1)
	planes := planeBytes(l.tiles(), follows)
	if planes == 0 {
		return 0
	}
	return planes + info.Bytes() // Each tile is also held in its two coded forms.
}

// ModelBytes returns the memory that a Decoder takes for the model of a whole band: 0 if
// it has none, or if its head is faulty, which Open reports.
func ModelBytes(info frame.Info, src []byte, bodySize int) int64 {
	if len(src) < 2 || src[0]&moreFlag == 0 || src[1]&modelFlag == 0 {
		return 0
	}
	var h head
	if h.parse(src, info, bodySize) != nil {
		return 0
	}
	return h.modelBytes(image.Rect(0, 0, info.Width, info.Height))
}

// ModelBytes returns the memory that decoding some pixels takes for the open band's model.
func (d *Decoder) ModelBytes(pixels image.Rectangle) int64 { return d.head.modelBytes(pixels) }

func (h *head) modelBytes(pixels image.Rectangle) int64 {
	if h.model == nil {
		return 0
	}
	blocks := h.blocksOf(pixels)
	tiles, coded := 0, 0
	for row := blocks.Min.Y; row < blocks.Max.Y; row++ {
		first, end := h.firstTile(blocks.Min.X, row), h.firstTile(blocks.Max.X, row)
		tiles += end - first
		coded += h.tileAt[end] - h.tileAt[first]
	}
	return planeBytes(tiles, h.refers != nil) + int64(coded)
}
