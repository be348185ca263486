package frozen

import "math"

// tiffRecipes holds the recipes of a TIFF, joined, and what its group records say of them.
type tiffRecipes struct {
	cursor
	grouped     []groupedRecipe // those that are still to be read
	page, index int             // of the next recipe
}

type groupedRecipe struct {
	page, index, length int
	startsGroup         bool
}

func checkPosition(body *cursor, skeleton int, pages []*page) {
	padding := 0
	if len(pages) > 0 {
		padding = len(pages[len(pages)-1].padding.data)
	}
	for _, want := range []int{skeleton, len(pages), padding} {
		body.number(want, want, "a position")
	}
}

// addGroup takes what follows the first number of a group record.
func (r *tiffRecipes) addGroup(page int, body *cursor) {
	first := body.number(0, math.MaxInt32, "a group's first recipe")
	length := 0
	for i := range body.number(1, 16384, "a group's count") {
		length += distance(body.number(1, math.MaxInt32, "a length"))
		r.grouped = append(r.grouped, groupedRecipe{page, first + i, length, i == 0})
	}
	r.data = append(r.data, body.rest()...)
}

// nextLength returns the length of the next recipe, if it is in a group. At the start of one it clears ends.
func (r *tiffRecipes) nextLength(ends []int) (length int, grouped bool) {
	if len(r.grouped) == 0 {
		return 0, false
	}
	next := r.grouped[0]
	r.grouped = r.grouped[1:]
	require(next.page == r.page && next.index == r.index, "a group names its page and its first recipe")
	r.index++
	if next.startsGroup {
		clear(ends)
	}
	return next.length, true
}
