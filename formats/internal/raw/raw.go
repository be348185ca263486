// Package raw reads headerless frames.
package raw

import (
	"fmt"
	"strconv"
	"strings"

	"github.com/rmimg/rmimg/formats/internal/sample"
	"github.com/rmimg/rmimg/formats/internal/stream"
	"github.com/rmimg/rmimg/frame"
)

// Read emits as many frames as the input holds, the last perhaps in part.
func Read(in *stream.Input, out *stream.Emitter, info frame.Info) error {
	for whole := int64(0); len(in.Peek(1)) > 0; whole++ {
		got, err := out.OpenFrame(info, in)
		if err != nil {
			return err
		}
		if got < info.Bytes() {
			out.Warnf("the last frame is cut short: after %d whole frames of %s, it has %d of %d bytes; they are kept",
				whole, sample.Shape(info), got, info.Bytes())
			break
		}
	}
	return in.Err()
}

// Parse reads a description such as 1920x1080:u16le.
func Parse(spec string) (frame.Info, error) {
	bad := func(why string) (frame.Info, error) {
		return frame.Info{}, fmt.Errorf("raw frame %q: %s; write it like 1920x1080:u16le or 640x480x3:u8", spec, why)
	}
	size, kind, ok := strings.Cut(strings.ReplaceAll(strings.ToLower(strings.TrimSpace(spec)), "×", "x"), ":")
	if !ok {
		return bad("no sample type")
	}
	fields := strings.Split(size, "x")
	if name, channels, ok := strings.Cut(kind, "x"); ok && len(fields) >= 2 {
		kind, fields = strings.TrimSuffix(name, ":"), append(fields, channels)
	}
	if len(fields) < 2 || len(fields) > 3 {
		return bad("the size is not a width, a height and optional channels")
	}
	sides := [3]int{2: 1}
	for i, field := range fields {
		n, err := strconv.ParseUint(field, 10, 31)
		if err != nil || n == 0 {
			return bad(fmt.Sprintf("%q is not a number from 1 to %d", field, frame.MaxSide))
		}
		sides[i] = int(n)
	}
	info := frame.Info{Width: sides[0], Height: sides[1], Channels: sides[2]}
	name, big := strings.CutSuffix(kind, "be")
	if !big {
		name = strings.TrimSuffix(kind, "le")
	}
	for t := frame.Uint8; t.Size() > 0; t++ {
		if name == t.String() || name == t.String()[:1]+strconv.Itoa(8*t.Size()) {
			info.Type = t
		}
	}
	switch {
	case info.Type == 0:
		return bad("the type is none of u8, i8, u16, i16, u32, i32, u64, i64, f16, f32 and f64")
	case info.Type.Size() > 1 && name == kind:
		return bad(fmt.Sprintf("the byte order is missing (%sle or %[1]sbe)", name))
	}
	info.BigEndian = big && info.Type.Size() > 1
	if err := info.Check(); err != nil {
		return frame.Info{}, fmt.Errorf("raw frame %q: %w", spec, err)
	}
	return info, nil
}
