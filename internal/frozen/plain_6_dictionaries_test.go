package frozen

import "testing"

type dictionary struct {
	book  *book
	shift int
}

type book struct {
	quotients []uint16 // by rank
	chapters  [][256]entry
}

type entry struct{ parent, rank int }

func newPlainDecoder(t *testing.T) *plainDecoder {
	d := &plainDecoder{met: map[string]bool{}}
	d.addDictionaries(&cursor{data: read(t, standardPath)})
	d.addDictionaries(&cursor{data: read(t, quickPath)})
	return d
}

func (d *plainDecoder) addDictionaries(c *cursor) {
	list := c.bytes(2 * c.u8())
	var books []*book
	for c.left() > 0 {
		books = append(books, readBook(c))
	}
	for i := 0; i < len(list); i += 2 {
		d.dictionaries = append(d.dictionaries, dictionary{books[list[i]], int(list[i+1])})
	}
}

func readBook(c *cursor) *book {
	overlap, alphabet := c.u8(), c.u8()
	b := &book{chapters: make([][256]entry, 1<<overlap)}
	for range alphabet {
		b.quotients = append(b.quotients, c.u16())
		c.u16() // the cost
	}
	for chapter := range b.chapters {
		for codeword := range 256 {
			b.chapters[chapter][codeword] = entry{parent: c.u8(), rank: c.u8()}
		}
	}
	return b
}

// word returns the quotients of a codeword.
func (b *book) word(chapter, codeword int) []uint16 {
	switch e := b.chapters[chapter][codeword]; {
	case e.rank == 255:
		return nil
	case e.rank >= 128:
		return []uint16{b.quotients[e.rank-128]}
	default:
		return append(b.word(chapter, e.parent), b.quotients[e.rank])
	}
}
