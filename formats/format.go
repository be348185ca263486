// Package formats takes image files apart into frames and everything else, and
// puts them together again. SourceTitles lists the formats that it reads,
// besides headerless frames, and TargetNames those that it converts to.
//
// With Options.Exact, which rmimg.Compress sets by default, the parts restore a
// file byte for byte, or else reading ends with ErrUnaccounted. Without it, a file
// whose samples are compressed or written as text may be restored in other bytes,
// with the same samples and all its metadata. A file that cannot be read is refused,
// with an error that wraps frame.ErrDamaged, frame.ErrUnsupported or frame.ErrTooLarge.
package formats

import (
	"cmp"
	"fmt"
	"slices"
)

// Format is a kind of file. The values are those stored in .rmimg files.
type Format uint8

func (f Format) String() string {
	if f == None {
		return "none"
	}
	return cmp.Or(f.row().name, fmt.Sprintf("format %d", uint8(f)))
}

// SourceTitles lists the formats that Open recognises by their content, as a
// sentence would name them.
func SourceTitles() (titles []string) {
	for _, r := range table {
		if r.read != nil && !slices.Contains(titles, r.title) {
			titles = append(titles, r.title)
		}
	}
	return titles
}

// AlwaysExact reports whether every file of the format is restored byte for byte.
func (f Format) AlwaysExact() bool { return f.row().alwaysExact }

// HasMetadata reports whether a file whose first Extra is firstExtra is known to
// hold information that its frames alone do not.
func (f Format) HasMetadata(firstExtra []byte) bool {
	if content, extra := f.Content(firstExtra); content.row().bare != nil && f == Gzip {
		return content.HasMetadata(extra)
	}
	bare := f.row().bare
	return firstExtra != nil && (bare == nil || !bare(firstExtra))
}

// NeedsSamples reports whether a file that has this Extra restores only with the
// very samples that it was read with, and not with zeros for lost ones.
func (f Format) NeedsSamples(extra []byte) bool {
	needs := f.row().needsSamples
	return needs != nil && needs(extra)
}

// Separable reports whether any selection of a file's frames restores to a valid
// file, provided that each frame comes with the Extras just before it. The Extras
// after the last frame are optional. Among Raw files, this holds only for those
// with no Extras.
func (f Format) Separable() bool { return f.row().separable }
