package deflate

import (
	"encoding/binary"
	"math/bits"
)

// A candidate is a match that a writer may have found.
type candidate struct {
	length, distance uint16
	step             uint16 // how many places the writer would have tried before it
}

// candidates lists matches at one place, each longer and further back than the one
// before. Once it is full, a longer match takes the place of the last.
type candidates struct {
	list  [16]candidate
	count int
}

func (c *candidates) add(length, distance, step int) {
	c.count = min(c.count, len(c.list)-1)
	c.list[c.count] = candidate{uint16(length), uint16(distance), uint16(step)}
	c.count++
}

func (c *candidates) longest() candidate { return c.list[(c.count-1)&15] }

// A chain links each place of the text to the last one before it with the same hash.
type chain struct {
	heads [1 << 16]int32 // for each hash, its last place plus finder.base
	links [Window]uint16 // how far back the place before is; over Window if there is none
}

func (c *chain) insert(hash uint16, place, base int) {
	c.links[place&(Window-1)] = uint16(min(place+base-int(c.heads[hash]), 1<<16-1))
	c.heads[hash] = int32(place + base)
}

func (c *chain) before(place int) int { return place - int(c.links[place&(Window-1)]) }

// finder lists the matches that a writer may have found.
//
// Most writers walk a chain of their own, and give up after some steps. Their chains
// are slow, since they hash few bytes. So the finder walks a sparser one, and only
// counts the places that theirs would hold.
type finder struct {
	settings
	text []byte // with its slack
	end  int    // of the text
	next int    // the first place that has been neither inserted nor left out

	// base sets this text's places apart from those of earlier texts, so that the
	// chains need no clearing.
	base        int
	long, short chain // by the hash of hashedBytes, and of three bytes
	hashedBytes int

	counts [1 << 16]uint16 // the places so far in each of the writer's chains
	ranks  [Window]uint16  // for each place, that count just after it was inserted

	credit int // links that may still be walked
}

// A search may walk creditPerByte links for each byte of text so far, on average.
// That bounds the time that any recipe can take.
const (
	creditPerByte = 64
	firstCredit   = 1 << 18
)

// tailBytes is the end of a text, in which no place is inserted or searched from.
const tailBytes = 5

func (f *finder) start(text []byte, s settings) {
	f.base += f.end + 1<<16
	if f.base > 1<<30 {
		clear(f.long.heads[:])
		clear(f.short.heads[:])
		f.base = 1 << 16
	}
	f.settings = s
	f.text = text[:len(text)+slack]
	f.end = len(text)
	f.next = 0
	f.hashedBytes = min(max(s.shortest, 4), 6)
	f.credit = firstCredit
}

// load returns the eight bytes at place.
func load(text []byte, place int) uint64 { return binary.LittleEndian.Uint64(text[place : place+8]) }

func load32(text []byte, place int) uint32 { return binary.LittleEndian.Uint32(text[place : place+4]) }

// The low half of this multiplier is the one that many writers use.
const hashMultiplier = 0x9E3779B11E35A7BD

// hashOf returns a hash of the low count bytes of next.
func hashOf(next uint64, count int) uint16 {
	return uint16(next << ((64 - 8*count) & 63) * hashMultiplier >> 48)
}

func shortHash(next uint64) uint16 { return hashOf(next&0xFFFFFF, 4) >> 1 }

// insertUpTo inserts all places before end that have not been left out.
func (f *finder) insertUpTo(end int) {
	first := f.next
	if end <= first {
		return
	}
	f.credit += creditPerByte * (end - first)
	f.next = end
	text, base := f.text, f.base
	hashedBytes, family := f.hashedBytes, f.family
	hasShort := f.shortest == minMatch
	for place := first; place < min(end, f.end-tailBytes); place++ {
		next := load(text, place)
		f.long.insert(hashOf(next, hashedBytes), place, base)
		if hasShort {
			f.short.insert(shortHash(next), place, base)
		}
		count := &f.counts[family.hash(next)]
		*count++
		f.ranks[place&(Window-1)] = *count
	}
}

// leaveOut passes over the inside of a match, if the writer does not insert that.
func (f *finder) leaveOut(place, length int) {
	if f.longestInserted > 0 && length > f.longestInserted && f.farthest > 1 {
		f.insertUpTo(place + 1)
		f.next = place + length
	}
}

// matchLength returns for how many bytes, up to limit, the text at two places agrees.
func matchLength(text []byte, earlier, place, limit int) int {
	for length := 0; length < limit; length += 8 {
		if differs := load(text, earlier+length) ^ load(text, place+length); differs != 0 {
			return min(length+bits.TrailingZeros64(differs)>>3, limit)
		}
	}
	return limit
}

// find lists the matches at place of at least least bytes, and within depth steps. No
// place from there on may have been inserted.
func (f *finder) find(found *candidates, place, least, depth int) {
	found.count = 0
	limit := min(f.end-place, maxMatch)
	if limit <= tailBytes || limit < least || place == 0 {
		return
	}
	if f.farthest == 1 {
		if length := matchLength(f.text, place-1, place, limit); length >= least {
			found.add(length, 1, 0)
		}
		return
	}
	f.insertUpTo(place)
	f.findLong(found, place, least, limit, uint16(depth))
	if found.count == 0 && least == minMatch {
		f.findShort(found, place)
	}
}

// patience is how many places in a row may fail before a search looks for a sparser chain.
const patience = 12

// findLong lists the matches of at least hashedBytes, or of least if that is more.
//
// It starts on the chain of the first bytes at place. A match that beats the best so far
// also lies, further on by some offset, on the chain of any other bytes inside it. In
// masks and depth maps one of those is often a hundred times sparser.
func (f *finder) findLong(found *candidates, place, least, limit int, depth uint16) {
	text := f.text
	next := load(text, place)
	oldest := max(place-f.farthest, 0)
	earlier := f.head(place)
	least = max(least, f.hashedBytes)
	if earlier < oldest || least > limit {
		return
	}
	count := f.counts[f.family.hash(next)]
	ending := load32(text, place+least-4)
	offset := 0
	passed := place // all places from here on have been dealt with

	rounds := min(2*int(depth)+8, f.credit)
	f.credit -= rounds
	for lookAround := rounds - patience; earlier >= oldest && rounds > 0; rounds-- {
		step := count - f.ranks[earlier&(Window-1)]
		worthALook := step >= depth || load32(text, earlier+least-4) == ending
		if worthALook && load32(text, earlier) == uint32(next) && earlier < passed {
			if step >= depth {
				break
			}
			if length := matchLength(text, earlier, place, limit); length >= least {
				found.add(length, place-earlier, int(step))
				if length == limit || length >= f.enough {
					break
				}
				least = length + 1
				ending = load32(text, place+least-4)
				lookAround = rounds - patience
			}
		}
		if rounds == lookAround {
			passed = min(passed, earlier)
			if sparsest := f.sparsest(place, least, passed); sparsest != offset {
				offset = sparsest
				earlier = f.head(place+offset) - offset
				continue
			}
		}
		earlier = f.long.before(earlier+offset) - offset
	}
	f.credit += rounds
}

// head returns the last place whose first hashedBytes hash as those at place do.
func (f *finder) head(place int) int {
	return int(f.long.heads[hashOf(load(f.text, place), f.hashedBytes)]) - f.base
}

// sparsest returns the offset, inside a match of least bytes at place, of the bytes whose
// chain reaches furthest back in three links. It keeps to offsets at which the places
// before passed have been inserted.
func (f *finder) sparsest(place, least, passed int) (best int) {
	if f.longestInserted > 0 {
		return 0
	}
	oldest := max(place-Window, 0)
	reach := func(offset int) int {
		earlier := f.head(place + offset)
		for links := 1; links < 3; links++ {
			if earlier < oldest {
				return links - 3 // the fewer places a chain has, the better
			}
			earlier = f.long.before(earlier)
		}
		return max(earlier-oldest, 0)
	}
	bestReach := reach(0)
	for offset := min(least-f.hashedBytes, place-passed); offset > 0; offset -= 3 {
		f.credit--
		if r := reach(offset); r < bestReach {
			best, bestReach = offset, r
		}
	}
	return best
}

// findShort looks for the nearest three bytes that match.
func (f *finder) findShort(found *candidates, place int) {
	const mostLinks = 8
	next := load(f.text, place)
	oldest := max(place-f.farthestShort, 0)
	earlier := int(f.short.heads[shortHash(next)]) - f.base
	for links := 0; links < mostLinks && earlier >= oldest; links++ {
		if (load(f.text, earlier)^next)&0xFFFFFF != 0 {
			earlier = f.short.before(earlier)
			continue
		}
		// Writers that hash four bytes keep only the last place for three.
		step := min(links, 1) * (f.depth - 1)
		if f.family != fourBytes {
			step = int(f.counts[f.family.hash(next)] - f.ranks[earlier&(Window-1)])
		}
		if step < f.depth {
			found.add(minMatch, place-earlier, step)
		}
		return
	}
}

// eachMatch passes to visit, nearest first, the distances at which the chain has a
// match of length bytes for place, until visit returns false.
func (f *finder) eachMatch(place, length int, visit func(distance int) bool) {
	const mostLinks = 1024
	if f.farthest == 1 || place+tailBytes >= f.end {
		return
	}
	next := load(f.text, place)
	c := &f.long
	hash := hashOf(next, f.hashedBytes)
	if length == minMatch {
		c = &f.short
		hash = shortHash(next)
	}
	earlier := int(c.heads[hash]) - f.base
	if earlier == place {
		earlier = c.before(place)
	}
	oldest := max(place-f.farthest, 0)
	for links := min(mostLinks, f.credit); links > 0 && earlier >= oldest; links-- {
		f.credit--
		agrees := f.text[earlier+length-1] == f.text[place+length-1] && matchLength(f.text, earlier, place, length) == length
		if agrees && !visit(place-earlier) {
			return
		}
		earlier = c.before(earlier)
	}
}
