package frozen

import (
	"math"
	"math/bits"
	"slices"
)

// The flags of a page.
const (
	bigEndian = 1 << iota
	bigTIFF
	tiled
	planar
	fillOrder2
	stalePadding
)

type page struct {
	copied, replayed              bool
	predictor                     int
	flags, width, height, packing int // the size is a block's, and packing is the Compression code
	blocks, padding               cursor
}

// tiff restores a TIFF, unless a page of it is recoded.
func (d *plainDecoder) tiff(parts []part) (out []byte, ok bool) {
	var pages []*page
	var frames []*plainFrame
	ends, ready, recipes := 0, 0, &tiffRecipes{}
	for _, p := range parts {
		if p.frame != nil {
			frames = append(frames, p.frame)
			require(len(frames) <= len(pages), "a frame is announced before it comes")
		}
		groupPage, groupStart := 0, 0
		for c := (&cursor{data: p.extra}); c.left() > 0; {
			kind := c.u8()
			body := &cursor{data: c.bytes(c.number(0, 4<<20, "a record's length"))}
			d.meetNo("TIFF record", kind)
			switch kind {
			case 1:
				out = append(out, body.rest()...)
			case 2, 3:
				out = append(out, make([]byte, body.number(0, math.MaxInt32, "a gap"))...)
			case 4:
				out = append(out, sumSteps(body.u8(), body.rest())...)
			case 5:
				ends++
			case 6:
				pages = append(pages, d.page(body))
			case 7:
				last := pages[len(pages)-1]
				last.blocks.data = append(last.blocks.data, body.rest()...)
			case 8:
				last := pages[len(pages)-1]
				last.padding.data = append(last.padding.data, body.rest()...)
			case 9:
				pages = append(pages, &page{copied: true})
			case 10:
				pages = append(pages, d.page(body))
				pages[len(pages)-1].replayed = true
			case 11:
				recipes.size += body.left()
				recipes.data = append(recipes.data, body.rest()...)
			case 12:
				ready += body.number(0, math.MaxInt32, "pages that are ready")
			case 13:
				checkPosition(body, len(out), pages, recipes.size)
			case 14:
				groupPage += body.number(0, math.MaxInt32, "a group's page")
				groupStart += body.number(0, math.MaxInt32, "a group's recipes")
				recipes.addGroup(groupPage, groupStart, body)
			case 15: // of no use to a reader that takes every extra
			default:
				require(false, "a TIFF record's kind is known")
			}
		}
	}
	require(ends == 1 && len(frames) == len(pages), "the skeleton ends once, and each page has a frame")
	for i, p := range pages {
		if p.copied {
			continue
		}
		if p.replayed {
			recipes.page, recipes.index = i, 0
			d.replayPage(out, p, frames[i], recipes)
			ready--
			continue
		}
		if p.packing != 1 {
			if slices.Max(p.blocks.data) > 1 {
				d.meet("TIFF block out of turn")
			}
			return nil, false
		}
		d.writePage(out, p, frames[i])
	}
	require(ready == 0 && recipes.left() == 0, "each replayed page has its recipes")
	return out, true
}

func sumSteps(flags int, steps []byte) []byte {
	size := 4
	if flags&bigTIFF != 0 {
		size = 8
	}
	out := slices.Clone(steps)
	var sum uint64
	for at := 0; at+size <= len(out); at += size {
		word := out[at : at+size]
		if flags&bigEndian != 0 {
			slices.Reverse(word)
		}
		sum += (&cursor{data: word}).little(size)
		for i := range word {
			word[i] = byte(sum >> (8 * i))
		}
		if flags&bigEndian != 0 {
			slices.Reverse(word)
		}
	}
	return out
}

func (d *plainDecoder) page(c *cursor) *page {
	p := &page{
		flags:   c.number(0, 63, "a page's flags"),
		width:   c.number(1, math.MaxInt32, "block width"),
		height:  c.number(1, math.MaxInt32, "block height"),
		packing: c.number(1, 65535, "compression"),
	}
	for bit := range 6 {
		if p.flags>>bit&1 != 0 {
			d.meetNo("TIFF flag", bit)
		}
	}
	d.meetNo("TIFF compression", p.packing)
	if p.packing != 1 {
		p.predictor = c.number(1, 3, "predictor")
		d.meetNo("TIFF predictor", p.predictor)
	}
	return p
}

// A block holds the bits of its samples, and a mask of the bits that are padding.
type block struct {
	data, mask []byte
	lineBytes  int
	offset     int // -1 if it is absent
}

func (d *plainDecoder) writePage(out []byte, p *page, f *plainFrame) {
	planes, rows, columns := 1, ceilDiv(f.height, p.height), ceilDiv(f.width, p.width)
	if p.flags&planar != 0 {
		planes = f.channels
	}
	var blocks []block
	end := 0
	for i := range planes * rows * columns {
		b := d.block(p, f, i/columns/rows, i/columns%rows, i%columns)
		switch v := p.blocks.number(0, math.MaxInt32, "a block's number") - 1; {
		case v < 0:
			d.meet("TIFF absent block")
			b.offset = -1
		case v%2 == 0:
			b.offset = end + v/2
		default:
			d.meet("TIFF block that steps back")
			b.offset = end - (v+1)/2
		}
		if b.offset >= 0 {
			end = b.offset + len(b.data)
		}
		blocks = append(blocks, b)
	}
	require(p.blocks.left() == 0, "a page has one number for each block")

	var before []byte
	for row := range rows {
		for i := range columns * planes {
			if p.flags&stalePadding != 0 {
				b := blocks[(i%planes*rows+row)*columns+i/planes]
				for j := range min(len(before), len(b.data)) {
					b.data[j] |= before[j] & b.mask[j]
				}
				before = b.data
			} else if b := blocks[(i/columns*rows+row)*columns+i%columns]; len(p.padding.data) > 0 && b.offset >= 0 {
				for j, mask := range b.mask {
					if mask != 0 {
						b.data[j] |= byte(p.padding.u8())
					}
				}
			}
		}
	}
	for _, b := range blocks {
		if b.offset < 0 {
			continue
		}
		require(b.offset+len(b.data) <= len(out), "a block lies inside the skeleton")
		for j, v := range b.data {
			if p.flags&fillOrder2 != 0 {
				v = bits.Reverse8(v)
			}
			out[b.offset+j] = v
		}
	}
}

func (d *plainDecoder) block(p *page, f *plainFrame, plane, row, column int) block {
	channels, lines, depth := f.channels, p.height, f.bits
	if p.flags&planar != 0 {
		channels = 1
	}
	if p.flags&tiled == 0 {
		lines = min(lines, f.height-row*p.height)
	}
	if depth == 0 || p.packing == 7 {
		depth = 8 * f.kind.bytes
	}
	whole := depth == 8*f.kind.bytes
	if depth == 24 {
		d.meet("TIFF 24-bit samples")
	} else if !whole {
		d.meet("TIFF packed samples")
	}
	lineBytes := ceilDiv(p.width*channels*depth, 8)
	b := block{lineBytes: lineBytes, data: make([]byte, lines*lineBytes), mask: slices.Repeat([]byte{255}, lines*lineBytes)}
	for line := range min(lines, f.height-row*p.height) {
		for i := range min(p.width, f.width-column*p.width) * channels {
			x, y := column*p.width+i/channels, row*p.height+line
			v := f.samples[(y*f.width+x)*f.channels+plane+i%channels]
			if (whole || depth == 24) && p.flags&bigEndian == 0 {
				v = bits.ReverseBytes64(v) >> (64 - depth)
			}
			for j := range depth {
				at := line*lineBytes*8 + i*depth + j
				b.data[at/8] |= byte(v>>(depth-1-j)&1) << (7 - at%8)
				b.mask[at/8] &^= 128 >> (at % 8)
			}
		}
	}
	return b
}
