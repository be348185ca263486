// Package options turns what users of the command and of the C library ask for into
// the library's options. Its errors give only the cause, since each caller has its
// own way to name the option.
package options

import (
	"github.com/rmimg/rmimg"
	"github.com/rmimg/rmimg/formats"
	"github.com/rmimg/rmimg/internal/rawspec"
)

// SetRaw makes opt read headerless frames of a kind such as "640x480:u16le". Call
// CheckRaw once the rest of opt.RawLayout is set.
func SetRaw(opt *rmimg.CompressOptions, kind string) error {
	info, layout, err := formats.ParseRawLayout(kind)
	if err != nil {
		return err
	}
	opt.Raw = &info
	opt.RawLayout.Packing = layout.Packing
	return nil
}

// CheckRaw returns an error if opt's headerless frames do not fit their layout.
func CheckRaw(opt rmimg.CompressOptions) error {
	if opt.Raw == nil {
		return nil
	}
	_, err := rawspec.Layout(opt.RawLayout).Resolve(*opt.Raw)
	return err
}

// CheckFormat returns an error unless frames can be converted to the named format.
// An empty name asks for no conversion.
func CheckFormat(name string) error {
	if name == "" {
		return nil
	}
	_, err := formats.ParseTarget(name)
	return err
}

// Reading returns the options with which formats.Open takes a source for what
// rmimg.Compress would take it for.
func Reading(opt rmimg.CompressOptions) formats.Options {
	return formats.Options{Raw: opt.Raw, RawLayout: opt.RawLayout}
}
