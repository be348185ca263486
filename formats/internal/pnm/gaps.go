package pnm

import "strings"

// A gap is what stands before the digits of a sample in a plain raster: white space,
// comments and leading zeros.
type gap struct {
	text     string
	lineFrom int // the index after its last line ending, or 0 if it has none
}

func newGap(text []byte) *gap {
	g := &gap{text: string(text)}
	g.lineFrom = strings.LastIndexAny(g.text, "\r\n") + 1
	return g
}

var oneSpace = &gap{text: " "}

// Writers end a line after so many bytes, or after so many samples. A measure is the
// one of these in which a guesser counts its place in the line.
const (
	inBytes = iota
	inSamples
	measures
)

// maxPlace is the first place in a line that has no guesses of its own.
const maxPlace = 4096

// A role is 0 for the first sample of a row. For any other, it is 1 plus its channel.
const roles = 4

// guesses holds the last gap before a sample of each role and number of digits, less 1.
type guesses [roles][5]*gap

// guesser predicts each gap as the one that came last in the same circumstances. So it
// learns line lengths, padded columns and the like without knowing any of them.
type guesser struct {
	measure  int
	place    int
	atPlace  []guesses
	anywhere guesses
}

func (g *guesser) reset(measure int) { *g = guesser{measure: measure, atPlace: g.atPlace[:0]} }

func (g *guesser) guess(role, digits int) *gap {
	if g.place < len(g.atPlace) && g.atPlace[g.place][role][digits-1] != nil {
		return g.atPlace[g.place][role][digits-1]
	}
	if last := g.anywhere[role][digits-1]; last != nil {
		return last
	}
	return oneSpace
}

// learn takes the true gap, and moves past it and its sample.
func (g *guesser) learn(role, digits int, actual *gap) {
	if g.place < maxPlace {
		for len(g.atPlace) <= g.place {
			g.atPlace = append(g.atPlace, guesses{})
		}
		g.atPlace[g.place][role][digits-1] = actual
	}
	if actual.lineFrom == 0 || role == 0 {
		g.anywhere[role][digits-1] = actual
	}
	if actual.lineFrom > 0 {
		g.place = 0
	}
	if g.measure == inSamples {
		g.place++
	} else {
		g.place += len(actual.text) - actual.lineFrom + digits
	}
}

// rowCursor follows the samples of a raster, to tell their roles.
type rowCursor struct {
	width, channels int
	x, channel      int
}

// nextRole returns the role of the next sample, and moves past it.
func (c *rowCursor) nextRole() int {
	role := 1 + c.channel
	if c.x == 0 && c.channel == 0 {
		role = 0
	}
	c.channel++
	if c.channel == c.channels {
		c.channel = 0
		c.x++
	}
	if c.x == c.width {
		c.x = 0
	}
	return role
}
