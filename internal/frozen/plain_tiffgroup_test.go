package frozen

import "math"

// tiffRecipes holds the recipes of a TIFF, joined, and what its group records say of them.
type tiffRecipes struct {
	cursor
	size        int             // of all recipes so far
	grouped     []groupedRecipe // those that are still to be read
	page, index int             // of the next recipe
}

type groupedRecipe struct {
	page, index, offset, length int
	start                       int // in the joined recipes, for the first of a group; else -1
}

func checkPosition(body *cursor, skeleton int, pages []*page, recipes int) {
	padding := 0
	if len(pages) > 0 {
		padding = len(pages[len(pages)-1].padding.data)
	}
	for _, want := range []int{skeleton, len(pages), padding, recipes} {
		body.number(want, want, "a position")
	}
}

// addGroup takes what follows the first two numbers of a group record.
func (r *tiffRecipes) addGroup(page, start int, body *cursor) {
	first := body.number(0, math.MaxInt32, "a group's first block")
	group := make([]groupedRecipe, body.number(1, 16384, "a group's count"))
	lag := body.number(1, 1<<22, "a group's lag")
	length := 0
	for i := range group {
		length += distance(body.number(1, math.MaxInt32, "a length"))
		group[i] = groupedRecipe{page: page, index: first + i, length: length, start: -1}
	}
	for i := range group {
		group[i].offset = distance(body.number(1, math.MaxInt32, "a block's place"))
		if i >= lag {
			group[i].offset += group[i-lag].offset + group[i-lag].length
		}
	}
	group[0].start = start
	r.grouped = append(r.grouped, group...)
}

// nextPlace returns the offset and length of the next block. end is that of the last one in its plane.
func (r *tiffRecipes) nextPlace(end int) (offset, length int) {
	if len(r.grouped) == 0 {
		offset = end + distance(r.number(1, math.MaxInt32, "a block's place"))
		return offset, r.number(0, math.MaxInt32, "length") - 1
	}
	next := r.grouped[0]
	r.grouped = r.grouped[1:]
	require(next.page == r.page && next.index == r.index, "a group names its page and its first block")
	require(next.start < 0 || next.start == r.size-r.left(), "a group says where its recipes start")
	r.index++
	return next.offset, next.length
}
