package ifd

import (
	"cmp"
	"slices"
	"strings"

	"github.com/rmimg/rmimg/formats/internal/tiff/layout"
	"github.com/rmimg/rmimg/formats/internal/tiff/span"
)

// ImageJ, MetaMorph and tifffile put the frames of a stack straight after each
// other. Those after the first may have no directories, or have them at the end
// of the file, where they are the first thing to be lost.

// maxStacks bounds the stacks of a file that are looked for behind their pages.
const maxStacks = 1 << 12

// stack is a run of like pages that follow each other in the file.
type stack struct {
	stackClaim
	last    *layout.Page
	lastDir int64 // the offset of the last page's directory
	pages   int64 // how many pages the run has
}

// stackFinder is shown every page of a walk, and finds the frames that have no
// directory.
type stackFinder struct {
	*File
	stacks []stack
	pages  int64 // how many pages the main chain has
	alike  int64 // how many of them have the first one's grid
	series bool  // tifffile wrote the file, so later pages may start stacks too
	read   int64 // the bytes of later pages' descriptions that have been read
}

func (s *stackFinder) add(d *Directory, p *layout.Page) error {
	if s.pages > 0 && d.Depth > 0 {
		return nil
	}
	v := tagReader{File: s.File, dir: d}
	s.pages++
	if s.pages == 1 {
		description := v.text(layout.TagDescription, maxDescription)
		c := describedStack(description, p)
		if e, ok := d.find(layout.TagMetaMorphPlanes); ok {
			c = stackClaim{frames: e.Count}
		}
		s.series = strings.HasPrefix(description, "{") && c.frames > 0
		s.stacks = []stack{{c, p, d.Start, 1}}
		s.alike = 1
		return v.err
	}
	first := &s.stacks[0]
	if p.Grid == first.last.Grid {
		s.alike++
		if !first.alone && first.continuesWith(p) {
			first.last = p
			first.lastDir = d.Start
			first.pages++
		}
	}
	if s.series && s.read < s.Size && len(s.stacks) < maxStacks {
		description := v.text(layout.TagDescription, maxDescription)
		s.read += int64(len(description))
		if strings.Contains(description, `"truncated"`) {
			if c := describedStack(description, p); c.alone {
				s.stacks = append(s.stacks, stack{c, p, d.Start, 1})
			}
		}
	}
	return v.err
}

// end returns the offset after the last page of a stack of solid pages.
func (k *stack) end() int64 { return k.last.Offsets[0] + k.last.StoredBytes() }

func (k *stack) continuesWith(p *layout.Page) bool {
	return p.Offsets[0] == k.end() && p.Solid() && k.last.Solid()
}

// finish adds the frames without directories to placed, and returns how many
// follow the page of each directory that has any. brokenLink is where the main
// chain led when it broke off, or 0.
func (s *stackFinder) finish(placed *span.Set, brokenLink int64) (map[int64]int64, error) {
	following := map[int64]int64{}
	var taken []span.Span
	for i, k := range s.stacks {
		held := k.pages
		if i == 0 && !k.alone {
			held = s.pages
		}
		mayLackFrames := held < k.frames || k.frames <= 0 && brokenLink != 0
		if !mayLackFrames {
			continue
		}
		unbroken := k.alone || k.pages == s.alike
		mayFollow := !k.scattered || brokenLink != 0
		if k.last.Solid() && unbroken && mayFollow {
			if taken == nil {
				var err error
				if taken, err = s.occupied(); err != nil {
					return nil, err
				}
			}
			n := k.framesIn(roomAt(taken, k.end()), brokenLink)
			placed.Add(span.New(k.end(), k.end()+n*k.last.StoredBytes()))
			following[k.lastDir] = n
			held += n
		}
		if held < k.frames {
			s.flaws.note(flawFewFrames, "the TIFF holds %d of the %d frames that it describes", held, k.frames)
		}
	}
	return following, nil
}

// framesIn returns how many frames lie in the room after the stack's last page.
// With no description to go by, they must just fill the way to the second
// directory, and be large enough for that to be no accident.
func (k *stack) framesIn(room, brokenLink int64) int64 {
	const alignment = 16
	size := k.last.StoredBytes()
	way := room
	if k.frames > 0 {
		return min(room/size, k.frames-k.pages)
	}
	if k.pages == 1 {
		way = brokenLink - k.end()
	}
	if way <= 0 || size < 16*alignment || way%size >= alignment {
		return 0
	}
	return min(room, way) / size
}

// occupied returns the bytes that directories, values and blocks take, and all
// that lie past the end of the file.
func (f *File) occupied() ([]span.Span, error) {
	var set span.Set
	set.Add(span.New(f.Size, span.MaxOffset))
	_, err := f.Walk(func(d *Directory, p *layout.Page) error {
		set.Add(d.Span)
		for _, e := range d.Entries {
			if e.Outside {
				set.Add(e.Values)
			}
		}
		for i := 0; p != nil && i < len(p.Offsets); i++ {
			if p.Offsets[i] != layout.Absent {
				set.Add(p.Extent(i))
			}
		}
		return set.Check()
	})
	return set.Spans(), err
}

// roomAt returns the bytes from offset at up to the next that is taken.
func roomAt(taken []span.Span, at int64) int64 {
	i, _ := slices.BinarySearchFunc(taken, at+1, func(s span.Span, at int64) int { return cmp.Compare(s.End, at) })
	return max(0, taken[i].Start-at)
}
