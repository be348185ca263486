// Package pnm reads and writes Netpbm files, P1 to P7.
package pnm

import (
	"strconv"
	"strings"

	"github.com/rmimg/rmimg/formats/internal/sample"
	"github.com/rmimg/rmimg/formats/internal/stack"
	"github.com/rmimg/rmimg/formats/internal/stream"
	"github.com/rmimg/rmimg/frame"
)

// maxHeader leaves room in an Extra for its kind and the LF of a CRLF.
const maxHeader = frame.MaxExtra - 2

type header struct {
	magic byte // 1 to 7
	info  frame.Info
}

func (h header) plain() bool  { return h.magic <= 3 }
func (h header) bitmap() bool { return h.magic == 1 || h.magic == 4 }

// layout describes a binary raster.
func (h header) layout() stack.Layout {
	l := stack.Layout{Info: h.info, Title: "Netpbm"}
	if h.bitmap() {
		l.Coding = &stack.Coding{
			StoredRow: int(sample.PackedBytes(h.info.Width, 1)),
			Spare:     paddingMask(h.info.Width),
			Decode:    unpackBitmap,
			Encode:    packBitmap,
		}
	}
	return l
}

func unpackBitmap(dst, src []byte) int {
	dst = dst[:min(len(dst), 8*len(src))]
	bitmapPacking.Unpack(dst, src)
	return len(dst)
}

func packBitmap(dst, src []byte) int {
	dst = dst[:sample.PackedBytes(len(src), 1)]
	bitmapPacking.Pack(dst, src)
	return len(dst)
}

func isSpace(c int) bool { return c == ' ' || c >= '\t' && c <= '\r' }
func isDigit(c int) bool { return c >= '0' && c <= '9' }

const endOfInput = -1

// scanner reads a header without consuming it.
type scanner struct {
	in *stream.Input
	at int
	// prose is set when a fault shows that the text was never meant as a header.
	prose bool
}

func (s *scanner) peek(ahead int) int {
	i := s.at + ahead
	if i >= maxHeader {
		return endOfInput
	}
	if p := s.in.Peek(i + 1); i < len(p) {
		return int(p[i])
	}
	return endOfInput
}

func (s *scanner) short() error {
	if s.at >= maxHeader {
		return frame.TooLarge("a Netpbm header of over %d MiB", frame.MaxExtra>>20)
	}
	return s.in.Short("a Netpbm header")
}

// skipComment stops before the end of the line.
func (s *scanner) skipComment() {
	for c := s.peek(0); c != endOfInput && c != '\n' && c != '\r'; c = s.peek(0) {
		s.at++
	}
}

// skipBlank passes white space and comments.
func (s *scanner) skipBlank() {
	for {
		c := s.peek(0)
		switch {
		case c == '#':
			s.skipComment()
		case isSpace(c):
			s.at++
		default:
			return
		}
	}
}

func (s *scanner) atMagic() bool {
	if s.peek(0) != 'P' || s.peek(1) < '1' || s.peek(1) > '7' {
		return false
	}
	c := s.peek(2)
	return isSpace(c) || c == '#' || c == endOfInput
}

// Sniff reports whether the input starts with what is meant as a Netpbm header,
// whole or not.
func Sniff(in *stream.Input) bool {
	s := scanner{in: in}
	if !s.atMagic() {
		return false
	}
	_, err := s.header()
	return err == nil || !s.prose
}

// header reads from a magic number through the one white space byte that ends
// the header.
func (s *scanner) header() (header, error) {
	h := header{magic: byte(s.peek(1) - '0'), info: frame.Info{Channels: 1, Type: frame.Uint8}}
	s.at += 2
	fields := s.classicFields
	if h.magic == 7 {
		fields = s.pamFields
	}
	maxval, err := fields(&h)
	if err != nil {
		return h, err
	}
	if maxval < 1 || maxval > 65535 {
		return h, frame.Damaged("Netpbm maxval %d is not from 1 to 65535", maxval)
	}
	h.info.MaxVal = uint16(maxval)
	if maxval > 255 {
		h.info.Type = frame.Uint16
		h.info.BigEndian = true
	}
	return h, h.info.Check()
}

func (s *scanner) classicFields(h *header) (maxval int, err error) {
	if h.info.Width, err = s.number("width"); err != nil {
		return 0, err
	}
	if h.info.Height, err = s.number("height"); err != nil {
		return 0, err
	}
	if h.bitmap() {
		maxval = 1
		h.info.Bits = 1
		h.info.Meaning = frame.Inverted
	} else {
		maxval, err = s.number("maxval")
		if err != nil {
			return 0, err
		}
	}
	if h.magic == 3 || h.magic == 6 {
		h.info.Channels = 3
	}
	if s.peek(0) == '#' {
		s.skipComment()
	}
	if s.peek(0) == endOfInput {
		return 0, s.short()
	}
	s.at++
	return maxval, nil
}

func (s *scanner) number(name string) (int, error) {
	s.skipBlank()
	var n int64
	for ; isDigit(s.peek(0)); s.at++ {
		n = n*10 + int64(s.peek(0)-'0')
		if n > frame.MaxSide {
			return 0, frame.TooLarge("the Netpbm %s is over %d", name, frame.MaxSide)
		}
	}
	c := s.peek(0)
	switch {
	case c == endOfInput:
		return 0, s.short()
	case isSpace(c) || c == '#':
		return int(n), nil
	default:
		negative := c == '-' && n == 0 && isDigit(s.peek(1))
		s.prose = !negative && (name == "width" || name == "height" && n == 0)
		return 0, frame.Damaged("the Netpbm header has %q where its %s should be", []byte{byte(c)}, name)
	}
}

func (s *scanner) pamFields(h *header) (maxval int, err error) {
	numbers := map[string]*int{"WIDTH": &h.info.Width, "HEIGHT": &h.info.Height, "DEPTH": &h.info.Channels, "MAXVAL": &maxval}
	seen := map[string]bool{}
	tuple := ""
	for {
		s.skipBlank()
		start := s.at
		for ; s.peek(0) != '\n'; s.at++ {
			if s.peek(0) == endOfInput {
				return 0, s.short()
			}
		}
		s.at++
		line, _, _ := strings.Cut(string(s.in.Peek(s.at)[start:s.at]), "#")
		words := append(strings.Fields(line), "", "")
		key := words[0]
		field := numbers[words[0]]
		switch {
		case field != nil:
			n, err := strconv.ParseUint(words[1], 10, 31)
			if err != nil {
				return 0, frame.Damaged("PAM %s is %.20q, which is not a number up to %d", key, words[1], frame.MaxSide)
			}
			*field = int(n)
			seen[key] = true
		case key == "TUPLTYPE":
			tuple = words[1]
		case key != "ENDHDR":
			s.prose = len(seen) == 0 && tuple == ""
			return 0, frame.Damaged("the PAM header has an unknown line that starts %.20q", key)
		case len(seen) < len(numbers):
			return 0, frame.Damaged("the PAM header lacks one of WIDTH, HEIGHT, DEPTH and MAXVAL")
		default:
			if h.info.Channels > 1 && tuple != tupleType(h.info) && tuple != "BLACKANDWHITE_ALPHA" {
				h.info.Meaning = frame.Bands
			}
			return maxval, nil
		}
	}
}

// tupleType returns PAM's name for the channels, if it has one.
func tupleType(info frame.Info) string {
	if info.Channels > 4 || info.Meaning == frame.Bands {
		return ""
	}
	return [...]string{1: "GRAYSCALE", "GRAYSCALE_ALPHA", "RGB", "RGB_ALPHA"}[info.Channels]
}
