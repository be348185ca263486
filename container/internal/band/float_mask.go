package band

import (
	"encoding/binary"
	"image"
	"math/bits"

	"github.com/rmimg/rmimg/container/internal/lanes"
	"github.com/rmimg/rmimg/frame"
	"github.com/rmimg/rmimg/predict"
	"github.com/rmimg/rmimg/ricemarlin"
)

// A fill is one value, such as 0 or NaN, that many of a band's floats have. Each channel of
// each block then has a mask of its other samples, and its tiles hold only those.
// The mask comes before those tiles, and the head lists it as one more.

// The forms in which a mask is coded. The one with the fewest bits set is the cheapest.
const (
	plainMask = iota
	invertedMask
	changesMask // each row is xor-ed with the one above
	maskForms
)

// maskBytes lists all bytes by the number of their bits that are set, and maskSymbols
// gives the place of each in that list. So rare bytes have large symbols.
var maskBytes, maskSymbols = func() (bytes, symbols [256]byte) {
	next := 0
	for set := range 9 {
		for b := range 256 {
			if bits.OnesCount(uint(b)) == set {
				bytes[next] = byte(b)
				symbols[b] = byte(next)
				next++
			}
		}
	}
	return bytes, symbols
}()

// packedSize returns the size of the tiles that hold count samples of a block.
func packedSize(count int, block image.Point) (width, height int) {
	if count == block.X*block.Y {
		return block.X, block.Y
	}
	count = max(count, 1)
	height = (count-1)/predict.Side + 1
	return (count-1)/height + 1, height
}

// A mask says which samples of one channel of a block are not the fill.
type mask struct {
	bits  lanes.Mask
	size  image.Point
	count int
}

func (m *mask) isFull() bool { return m.count == m.size.X*m.size.Y }

// columns returns a row that has all its bits set.
func (m *mask) columns() uint64 { return 1<<m.size.X - 1 }

// find makes the mask of a sample's lanes.
func (m *mask) find(sample []slot, fill uint64) {
	m.bits = lanes.Mask{}
	m.size = image.Pt(sample[0].samples.Width, sample[0].samples.Height)
	for lane := range sample {
		m.bits.MarkOthers(sample[lane].samples, uint16(fill>>(16*lane)))
	}
	m.count = m.marked()
}

func (m *mask) marked() (count int) {
	for y := range m.size.Y {
		count += bits.OnesCount64(m.bits.Row(y))
	}
	return count
}

// pack leaves in p only the marked samples. The last of them fills up the last row.
func (m *mask) pack(p *predict.Plane, packed *lanes.Packed) {
	if m.isFull() {
		return
	}
	m.bits.Pack(packed, p)
	p.Width, p.Height = packedSize(m.count, m.size)
	var last uint16
	if m.count > 0 {
		last = packed[m.count-1]
	}
	for i := m.count; i < p.Width*p.Height; i++ {
		packed[i] = last
	}
	for y := range p.Height {
		copy(p.Rows()[y][:p.Width], packed[y*p.Width:])
	}
}

// unpack undoes pack.
func (m *mask) unpack(p *predict.Plane, packed *lanes.Packed, fill uint16) {
	if m.isFull() {
		return
	}
	for y := range p.Height {
		copy(packed[y*p.Width:], p.Rows()[y][:p.Width])
	}
	p.Width, p.Height = m.size.X, m.size.Y
	m.bits.Unpack(p, packed, fill)
}

// append codes the mask. symbols is scratch memory.
func (m *mask) append(dst []byte, messages *ricemarlin.Encoder, symbols *lanes.Mask) []byte {
	dst = binary.LittleEndian.AppendUint16(dst, uint16(m.count))
	if m.count == 0 || m.isFull() {
		return dst
	}
	form := m.cheapestForm()
	var above uint64
	for y := range m.size.Y {
		row := m.bits.Row(y)
		symbols.SetRow(y, row^m.guess(form, above))
		above = row
	}
	used := symbols[:m.size.Y*lanes.MaskRowBytes]
	for i, b := range used {
		used[i] = maskSymbols[b]
	}
	return messages.AppendBytes(append(dst, byte(form)), used)
}

// guess returns what a row is xor-ed with in a form.
func (m *mask) guess(form int, above uint64) uint64 {
	return [maskForms]uint64{invertedMask: m.columns(), changesMask: above}[form]
}

func (m *mask) cheapestForm() int {
	var above uint64
	changes := 0
	for y := range m.size.Y {
		changes += bits.OnesCount64(m.bits.Row(y) ^ above)
		above = m.bits.Row(y)
	}
	fills := m.size.X*m.size.Y - m.count
	switch min(m.count, fills, changes) {
	case m.count:
		return plainMask
	case fills:
		return invertedMask
	}
	return changesMask
}

var errMask = frame.Damaged("a mask is malformed")

// countOf returns how many samples a coded mask says that it marks. That is at most all
// those of a block of a size.
func countOf(coded []byte, size image.Point) int {
	if len(coded) < 2 {
		return 0
	}
	return min(int(binary.LittleEndian.Uint16(coded)), size.X*size.Y)
}

// decode reads the mask of a block of a size. coded has at least tile.MinSize bytes.
func (m *mask) decode(coded []byte, size image.Point, messages *ricemarlin.Decoder) error {
	m.size = size
	m.count = int(binary.LittleEndian.Uint16(coded))
	hasBits := m.count > 0 && !m.isFull()
	if m.count > size.X*size.Y || hasBits != (len(coded) > 2) || hasBits && coded[2] >= maskForms {
		return errMask
	}
	if m.count == 0 {
		m.bits = lanes.Mask{}
	}
	if !hasBits {
		return nil
	}
	used := m.bits[:size.Y*lanes.MaskRowBytes]
	if err := messages.DecodeBytes(used, coded[3:]); err != nil {
		return frame.Damaged("mask: %w", err)
	}
	for i, symbol := range used {
		used[i] = maskBytes[symbol]
	}
	var row uint64
	for y := range size.Y {
		row = (m.bits.Row(y) ^ m.guess(int(coded[2]), row)) & m.columns()
		m.bits.SetRow(y, row)
	}
	if marked := m.marked(); marked != m.count {
		return frame.Damaged("a mask marks %d samples, and not %d", marked, m.count)
	}
	return nil
}
