package container

import "github.com/rmimg/rmimg/formats"

// hasRawLayout reports whether the source is headerless frames with a packing,
// padding or headers. What lies around such a frame is stored as it differs from the
// frames before, so the frame restores only with all earlier extra records.
func (s *survey) hasRawLayout() bool {
	return formats.Format(s.header.Source) == formats.Raw && s.hasExtras
}

// bridged returns the groups to keep with all those between them, which it marks as
// left out. It reports whether their extra records are all there.
func (s *survey) bridged(kept []*group) (all []*group, whole bool) {
	next, rest := 0, kept
	for _, g := range s.groups {
		// What ends the file belongs to its last frame, and is dropped with it.
		if len(rest) == 0 || rest[0].isEnd && (rest[0] != g || g.number != next) {
			break
		}
		if g.number != next || g.stretch == 0 && !g.extrasWhole {
			return kept, false
		}
		if g.leftOut = g != rest[0]; !g.leftOut {
			rest = rest[1:]
		}
		all, next = append(all, g), g.number+max(g.stretch, 1)
	}
	return all, true
}
