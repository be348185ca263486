// Package packbits implements TIFF's run-length compression.
package packbits

import (
	"bufio"
	"io"
)

const maxRun = 128

// Reader decodes Src.
type Reader struct {
	Src *bufio.Reader

	left    int // of the current run
	literal bool
	value   byte
}

func (r *Reader) Read(p []byte) (n int, err error) {
	for n < len(p) {
		if r.left == 0 {
			if err := r.startRun(); err != nil {
				return n, err
			}
		}
		run := p[n:][:min(r.left, len(p)-n)]
		got := len(run)
		if r.literal {
			got, err = io.ReadFull(r.Src, run)
		} else {
			for i := range run {
				run[i] = r.value
			}
		}
		if n, r.left = n+got, r.left-got; err != nil {
			break
		}
	}
	return n, err
}

func (r *Reader) startRun() error {
	code, err := r.Src.ReadByte()
	switch {
	case err != nil, code == maxRun:
	case code < maxRun:
		r.left, r.literal = int(code)+1, true
	default:
		if r.value, err = r.Src.ReadByte(); err == nil {
			r.left, r.literal = 257-int(code), false
		}
	}
	return err
}

// Append appends one row, encoded, to dst.
func Append(dst, row []byte) []byte {
	literal := 0 // bytes at the start of row that wait to be copied
	flush := func() {
		if literal > 0 {
			dst = append(append(dst, byte(literal-1)), row[:literal]...)
			row, literal = row[literal:], 0
		}
	}
	for literal < len(row) {
		run, rest := 1, row[literal:]
		for run < min(len(rest), maxRun) && rest[run] == rest[0] {
			run++
		}
		// A run of two pays only where it does not split a literal.
		if run > 2 || run == 2 && literal == 0 {
			flush()
			dst, row = append(dst, byte(257-run), row[0]), row[run:]
		} else if literal++; literal == maxRun {
			flush()
		}
	}
	flush()
	return dst
}
