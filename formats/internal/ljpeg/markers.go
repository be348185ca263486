// Package ljpeg decodes lossless JPEG (ITU-T T.81, annex H) and makes the same
// bytes again from the samples and a recipe.
//
// A stream is marker segments and scans. A scan codes some of the components, in
// intervals of whole rows with a restart marker between each two. Samples are
// passed as one flat run: row after row, with each pixel's components side by side.
package ljpeg

import (
	"encoding/binary"
	"errors"
	"fmt"
	"slices"

	"github.com/rmimg/rmimg/frame"
)

// The markers that matter here.
const (
	markerLossless   = 0xc3
	markerHuffman    = 0xc4
	markerRestart    = 0xd0 // the first of eight
	markerStart      = 0xd8
	markerEnd        = 0xd9
	markerScan       = 0xda
	markerInterval   = 0xdd
	maxComponents    = 4
	maxHuffmanTables = 4
)

// ErrLossy is the error for a JPEG that is not lossless.
var ErrLossy = frame.Unsupported("lossy JPEG compression")

var (
	errShort   = frame.Damaged("a lossless JPEG ends before its last sample")
	errSegment = frame.Damaged("a lossless JPEG has an invalid marker segment")
	errNoMore  = errors.New("no more markers")
)

// Header is the shape of a JPEG.
type Header struct {
	Width, Height, Components int
	Bits                      int // of a sample, from 2 to 16
}

// Samples returns the number of samples.
func (h Header) Samples() int64 { return int64(h.Width) * int64(h.Height) * int64(h.Components) }

func (h Header) String() string {
	return fmt.Sprintf("%d×%d×%d samples of %d bits", h.Width, h.Height, h.Components, h.Bits)
}

// scan describes the scan that is being coded.
type scan struct {
	places    []int    // of the scan's components within a pixel
	tables    []*table // one for each of them
	predictor int
	shift     int // the point transform: how many low bits of a sample are left out
}

// parser follows the markers of a stream, or of the outline in a recipe.
type parser struct {
	Header
	scan
	rest     []byte // what has not been read
	ids      []byte // of the components
	coded    [maxComponents]bool
	interval int // in pixels, or 0 without restart markers
	huffman  [maxHuffmanTables]table
}

// start reads the tables that are given apart, and then the start of stream.
func (p *parser) start(stream, tables []byte) error {
	p.Header = Header{}
	p.ids = p.ids[:0]
	p.coded = [maxComponents]bool{}
	p.interval = 0
	for i := range p.huffman {
		p.huffman[i].defined = false
	}
	p.rest = tables
	if _, err := p.findScan(); err != nil && err != errNoMore {
		return err
	}
	if len(stream) < 2 || stream[0] != 0xff || stream[1] != markerStart {
		return frame.Damaged("JPEG data do not begin with a start marker")
	}
	p.rest = stream[2:]
	return nil
}

// marker passes over everything up to the next marker, and returns it.
func (p *parser) marker() (byte, error) {
	for i := 1; i < len(p.rest); i++ {
		if m := p.rest[i]; p.rest[i-1] == 0xff && m != 0 && m != 0xff {
			p.rest = p.rest[i+1:]
			return m, nil
		}
	}
	return 0, errNoMore
}

// findScan reads segments until one starts a scan, and returns its body.
func (p *parser) findScan() ([]byte, error) {
	for {
		m, err := p.marker()
		if err != nil || m == markerEnd {
			return nil, errNoMore
		}
		if m == 1 || m >= markerRestart && m <= markerStart { // These have no body.
			continue
		}
		if len(p.rest) < 2 {
			return nil, errShort
		}
		size := int(binary.BigEndian.Uint16(p.rest))
		if size < 2 || size > len(p.rest) {
			return nil, errSegment
		}
		body := p.rest[2:size]
		p.rest = p.rest[size:]
		if m == markerScan {
			return body, nil
		}
		if err := p.segment(m, body); err != nil {
			return nil, err
		}
	}
}

func (p *parser) segment(marker byte, body []byte) error {
	switch marker {
	case markerLossless:
		return p.frameHeader(body)
	case markerHuffman:
		return p.huffmanTables(body)
	case markerInterval:
		if len(body) < 2 {
			return errSegment
		}
		p.interval = int(binary.BigEndian.Uint16(body))
	case 0xc0, 0xc1, 0xc2, 0xc5, 0xc6, 0xc9, 0xca, 0xcd, 0xce:
		return ErrLossy
	case 0xc7, 0xcb, 0xcf, 0xf7:
		return frame.Unsupported("hierarchical or arithmetic JPEG, or JPEG-LS")
	}
	return nil
}

func (p *parser) frameHeader(body []byte) error {
	if p.Components != 0 || len(body) < 6 || len(body) < 6+3*int(body[5]) {
		return errSegment
	}
	h := Header{
		Bits:       int(body[0]),
		Height:     int(binary.BigEndian.Uint16(body[1:])),
		Width:      int(binary.BigEndian.Uint16(body[3:])),
		Components: int(body[5]),
	}
	if h.Bits < 2 || h.Bits > 16 || h.Samples() == 0 || h.Components > maxComponents {
		return frame.Unsupported("a lossless JPEG of %v", h)
	}
	for i := range h.Components {
		p.ids = append(p.ids, body[6+3*i])
		if sampling := body[7+3*i]; sampling != 0x11 && h.Components > 1 {
			return frame.Unsupported("a lossless JPEG with subsampled components")
		}
	}
	p.Header = h
	return nil
}

func (p *parser) huffmanTables(body []byte) error {
	for len(body) > 0 {
		if len(body) < 1+maxCodeBits {
			return errSegment
		}
		size := 1 + maxCodeBits
		for _, count := range body[1:size] {
			size += int(count)
		}
		if size > len(body) {
			return errSegment
		}
		// Higher numbers are tables that only lossy scans use.
		if number := body[0]; number < maxHuffmanTables {
			p.huffman[number].define(body[1:size])
		}
		body = body[size:]
	}
	return nil
}

// nextScan reads up to the coded data of the next scan.
func (p *parser) nextScan() error {
	body, err := p.findScan()
	if err == errNoMore {
		return errShort
	}
	if err != nil {
		return err
	}
	if len(body) == 0 || body[0] == 0 || len(body) < 4+2*int(body[0]) {
		return errSegment
	}
	count := int(body[0])
	p.places = p.places[:0]
	p.tables = p.tables[:0]
	for i := range count {
		if err := p.addComponent(body[1+2*i], body[2+2*i]>>4); err != nil {
			return err
		}
	}
	p.predictor = int(body[1+2*count])
	p.shift = int(body[3+2*count] & 15)
	if p.predictor < 1 || p.predictor > 7 || p.shift >= p.Bits {
		return errSegment
	}
	if p.interval%p.Width != 0 {
		return frame.Unsupported("a lossless JPEG that restarts inside a row")
	}
	return nil
}

// addComponent adds to the scan the first component with this id that no scan
// has had. Some writers give all components one id.
func (p *parser) addComponent(id, table byte) error {
	if table >= maxHuffmanTables || !p.huffman[table].defined {
		return frame.Damaged("a lossless JPEG lacks a Huffman table")
	}
	for place := range p.ids {
		if p.ids[place] == id && !p.coded[place] {
			p.coded[place] = true
			p.places = append(p.places, place)
			p.tables = append(p.tables, &p.huffman[table])
			return p.huffman[table].build()
		}
	}
	return errSegment
}

// eachInterval calls code with the samples of each interval of each scan, once
// rest begins where its coded data belong. Code must move rest past them.
func (p *parser) eachInterval(samples []uint16, code func(rows []uint16) error) error {
	for {
		if err := p.nextScan(); err != nil {
			return err
		}
		if p.Samples() != int64(len(samples)) {
			return frame.Damaged("a lossless JPEG has %v where %d samples belong", p.Header, len(samples))
		}
		size := len(samples)
		if p.interval > 0 {
			size = min(size, p.interval*p.Components)
		}
		for at := 0; at < len(samples); at += size {
			if at > 0 {
				if m, _ := p.marker(); m&^7 != markerRestart {
					return frame.Damaged("a lossless JPEG lacks a restart marker")
				}
			}
			if err := code(samples[at:min(at+size, len(samples))]); err != nil {
				return err
			}
		}
		if !slices.Contains(p.coded[:p.Components], false) {
			return nil
		}
	}
}
