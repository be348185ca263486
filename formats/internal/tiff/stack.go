package tiff

import (
	"cmp"
	"slices"
	"strings"
)

// ImageJ, MetaMorph and tifffile put the frames of a stack straight after each
// other. Those after the first may have no directories, or have them at the end
// of the file, where they are the first thing to be lost.

// maxStacks bounds the stacks of a file that are looked for behind their pages.
const maxStacks = 1 << 12

// stack is a run of like pages that follow each other in the file.
type stack struct {
	stackClaim
	last    *page
	lastDir int64
	pages   int64
}

// stackFinder is shown every page of a walk, and finds the frames that have no
// directory.
type stackFinder struct {
	*file
	stacks []stack
	pages  int64 // in the main chain
	alike  int64 // those of them that have the first one's kind of frame
	series bool  // tifffile wrote the file, so later pages may start stacks too
	read   int64 // bytes of later pages' descriptions
}

func (s *stackFinder) add(d *directory, p *page) error {
	if s.pages > 0 && d.depth > 0 {
		return nil
	}
	v := fields{file: s.file, dir: d}
	if s.pages++; s.pages == 1 {
		description := v.text(tagDescription, maxDescription)
		c := describedStack(description, p)
		if e, ok := d.find(tagMetaMorphPlanes); ok {
			c = stackClaim{frames: e.count}
		}
		s.series = strings.HasPrefix(description, "{") && c.frames > 0
		s.stacks, s.alike = []stack{{c, p, d.start, 1}}, 1
		return v.err
	}
	if first := &s.stacks[0]; p.grid == first.last.grid {
		if s.alike++; !first.alone && first.continuesWith(p) {
			first.last, first.lastDir, first.pages = p, d.start, first.pages+1
		}
	}
	if s.series && s.read < s.size && len(s.stacks) < maxStacks {
		description := v.text(tagDescription, maxDescription)
		if s.read += int64(len(description)); strings.Contains(description, `"truncated"`) {
			if c := describedStack(description, p); c.alone {
				s.stacks = append(s.stacks, stack{c, p, d.start, 1})
			}
		}
	}
	return v.err
}

// end returns the offset after the last page of a stack of solid pages.
func (k *stack) end() int64 { return k.last.offsets[0] + k.last.storedBytes() }

func (k *stack) continuesWith(p *page) bool {
	return p.offsets[0] == k.end() && p.solid() && k.last.solid()
}

// finish adds the frames without directories to placed, and returns how many
// follow the page of each directory that has any. brokenLink is where the main
// chain led when it broke off, or 0.
func (s *stackFinder) finish(placed *spanSet, brokenLink int64) (map[int64]int64, error) {
	following := map[int64]int64{}
	var taken []span
	for i, k := range s.stacks {
		held := k.pages
		if i == 0 && !k.alone {
			held = s.pages
		}
		if held >= k.frames && (k.frames > 0 || brokenLink == 0) {
			continue
		}
		if k.last.solid() && (k.alone || k.pages == s.alike) && (!k.scattered || brokenLink != 0) {
			if taken == nil {
				var err error
				if taken, err = s.occupied(); err != nil {
					return nil, err
				}
			}
			n := k.framesIn(roomAt(taken, k.end()), brokenLink)
			placed.add(span{k.end(), k.end() + n*k.last.storedBytes()})
			following[k.lastDir], held = n, held+n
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
	size, way := k.last.storedBytes(), room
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
func (f *file) occupied() ([]span, error) {
	var set spanSet
	set.add(span{f.size, maxOffset})
	_, err := f.walk(func(d *directory, p *page) error {
		set.add(d.span)
		for _, e := range d.entries {
			if e.outside {
				set.add(e.values)
			}
		}
		for i := 0; p != nil && i < len(p.offsets); i++ {
			if p.offsets[i] != absent {
				set.add(p.extent(i))
			}
		}
		return set.check()
	})
	return set.spans(), err
}

// roomAt returns the bytes from offset at up to the next that is taken.
func roomAt(taken []span, at int64) int64 {
	i, _ := slices.BinarySearchFunc(taken, at+1, func(s span, at int64) int { return cmp.Compare(s.end, at) })
	return max(0, taken[i].start-at)
}

// solid reports whether the page's blocks follow each other, uncompressed.
func (p *page) solid() bool {
	if p.compressed() || slices.Contains(p.offsets, absent) {
		return false
	}
	for i := 1; i < len(p.offsets); i++ {
		if p.offsets[i] != p.extent(i-1).end {
			return false
		}
	}
	return true
}

// shifted returns the page that lies n frames further on in a stack.
func (p *page) shifted(n int64) *page {
	if n == 0 {
		return p
	}
	next := *p
	next.offsets = slices.Clone(p.offsets)
	for i := range next.offsets {
		next.offsets[i] += n * p.storedBytes()
	}
	return &next
}
