package portable

import "github.com/rmimg/rmimg/internal/kernel/gen/source"

// These mirror the tables of package modelled.
var (
	ownOffsets = [][2]int{{-1, 0}, {-1, -1}, {1, -1}, {-2, 0}, {0, -2}, {-2, -1}, {2, -1}, {-1, -2}, {1, -2}, {-2, -2}, {2, -2}}
	refOffsets = [][2]int{{0, 0}, {-1, 0}, {-1, -1}, {1, -1}, {1, 0}, {0, 1}, {-2, 0}, {0, -2}, {-1, 1}, {1, 1}}
)

// Modelled writes the kernels of package modelled, for one vector's worth of lanes. The
// comments on guessGo and learnGo are their contracts.
type Modelled[V, P any] struct {
	Machine[V, P]
	Step, Tables P
	Window       [4]P // the rows
}

func (k *Modelled[V, P]) get(field string) V { return k.element(field, 0) }

func (k *Modelled[V, P]) element(field string, i int) V {
	return k.Load(k.Step, source.OffsetOf("step", field)+i*source.SizeOf("vector"))
}

func (k *Modelled[V, P]) set(field string, v V) { k.Store(k.Step, source.OffsetOf("step", field), v) }

func cellOffset(field string, dx int) int {
	return (2+dx)*source.SizeOf("cell") + source.OffsetOf("cell", field)
}

func (k *Modelled[V, P]) cell(field string, dx, dy int) V {
	return k.Load(k.Window[2+dy], cellOffset(field, dx))
}

func (k *Modelled[V, P]) value(dx, dy int) V { return k.cell("value", dx, dy) }

func (k *Modelled[V, P]) ref(number, dx, dy int) V {
	return k.Load(k.Window[2+dy], cellOffset("refs", dx)+number*source.SizeOf("vector"))
}

func (k *Modelled[V, P]) sum(first V, others ...V) V {
	for _, v := range others {
		first = k.Add(first, v)
	}
	return first
}

func (k *Modelled[V, P]) plus(v V, n int) V { return k.Add(v, k.Constant(n)) }

func (k *Modelled[V, P]) apart(a, b V) V { return k.Abs(k.Sub(a, b)) }

// Guess writes guessGo for so many references.
func (k *Modelled[V, P]) Guess(refs int) {
	west, north := k.value(-1, 0), k.value(0, -1)
	class, roughness := k.classify(west, north)
	k.set("class", class)
	guess := k.Add(k.Left(north, 3), k.Right(k.weigh(class, north, refs), 5))
	guess = k.Min(k.Max(guess, k.get("lowest")), k.get("highest"))
	k.set("guess", guess)
	pair := k.Add(west, north)
	k.set("filler", k.Min(k.Max(k.Right(pair, 1), k.get("fillLow")), k.get("fillHigh")))
	scale := k.scale(roughness, k.apart(guess, k.Left(pair, 2)), refs)
	k.set("scale", scale)
	k.contexts(west, north, guess, scale)
	k.holeContext()
}

func (k *Modelled[V, P]) classify(west, north V) (class, roughness V) {
	northWest, northEast := k.value(-1, -1), k.value(1, -1)
	twoUp := k.value(0, -2)
	across := k.sum(k.apart(west, k.value(-2, 0)), k.apart(north, northWest), k.apart(north, northEast))
	down := k.sum(k.apart(west, northWest), k.apart(north, twoUp), k.apart(northEast, k.value(1, -2)))
	rising := k.sum(k.apart(west, north), k.apart(northWest, twoUp), k.apart(north, k.value(1, -2)))
	falling := k.sum(k.apart(west, k.value(-2, -1)), k.apart(north, k.value(-1, -2)), k.apart(northEast, twoUp))

	zero := k.Constant(0)
	straight := k.IfLess(across, down, k.Constant(1), zero)
	diagonal := k.IfLess(rising, falling, k.Constant(3), k.Constant(2))
	class = k.IfLess(k.Min(rising, falling), k.Min(across, down), diagonal, straight)
	roughness = k.Add(across, down)
	four := k.Constant(4)
	degree := k.Add(k.IfLess(k.element("rough", 0), roughness, four, zero), k.IfLess(k.element("rough", 1), roughness, four, zero))
	return k.Max(k.Add(class, degree), k.get("border")), roughness
}

// weigh returns the sum of the weighted terms, with what rounds it.
func (k *Modelled[V, P]) weigh(class, north V, refs int) V {
	source.SameConstants(map[string]int{"ownTerms": len(ownOffsets), "firstRefTerms": len(refOffsets), "classes": 16})
	pick := k.Picker(class)
	total := k.Constant(source.Constant("weightUnit") / 16)
	offset := source.OffsetOf("lookUps", "weights")
	add := func(term V) {
		total = k.Add(total, k.Mul(term, pick(k.Tables, offset)))
		offset += 16 * 4
	}
	for _, o := range ownOffsets {
		add(k.Sub(k.value(o[0], o[1]), north))
	}
	for ref, count := range []int{len(refOffsets), source.Constant("secondRefTerms")}[:refs] {
		above := k.ref(ref, 0, -1)
		for _, o := range refOffsets[:count] {
			add(k.Sub(k.ref(ref, o[0], o[1]), above))
		}
	}
	return total
}

// scale takes the two features that are already at hand. The one that needs the guess
// comes last, so that the others need not wait for it.
func (k *Modelled[V, P]) scale(roughness, fromMean V, refs int) V {
	weighted := func(i int, feature V) V { return k.Mul(feature, k.element("scaleWeights", i)) }
	miss := func(dx, dy int) V { return k.cell("miss", dx, dy) }
	column := func(dx, dy int) V { return k.cell("column", dx, dy) }
	total := k.Add(k.Left(k.element("scaleWeights", 0), 4), weighted(1, k.get("prior")))
	total = k.Add(total, weighted(3, miss(0, -1)))
	total = k.Add(total, weighted(4, k.Add(miss(-1, -1), miss(1, -1))))
	total = k.Add(total, weighted(5, k.sum(miss(-2, 0), miss(0, -2), miss(2, -1))))
	if refs > 0 {
		bend := k.apart(k.Left(k.ref(0, 0, 0), 1), k.Add(k.ref(0, -1, 0), k.ref(0, 0, -1)))
		total = k.Add(total, weighted(10, k.Left(bend, 2)))
	}
	total = k.Add(total, weighted(2, miss(-1, 0)))
	total = k.Add(total, weighted(6, k.Right(k.sum(column(0, -1), column(1, -1), column(2, -1), column(-1, 0)), 2)))
	total = k.Add(total, weighted(7, k.Right(k.cell("row", -1, 0), 1)))
	total = k.Add(total, weighted(8, k.Left(roughness, 2)))
	total = k.Add(total, weighted(9, fromMean))
	return k.Max(total, k.Constant(source.Constant("minScale")))
}

func (k *Modelled[V, P]) contexts(west, north, guess, scale V) {
	zero := k.Constant(0)
	northWest := k.value(-1, -1)
	pattern := k.IfEqual(north, northWest, k.Constant(1), zero)
	pattern = k.Add(pattern, k.IfEqual(west, northWest, k.Constant(2), zero))
	pattern = k.Add(pattern, k.IfEqual(north, k.value(1, -1), k.Constant(4), zero))
	pattern = k.Add(pattern, k.IfEqual(west, k.value(-2, 0), k.Constant(8), zero))
	equalCentre := k.IfEqual(north, northWest, west, north)
	k.set("equalCentre", equalCentre)
	inUse := k.Picker(pattern)(k.Tables, source.OffsetOf("lookUps", "inUse"))
	firstEqual := k.plus(k.Left(pattern, 3), source.Constant("plainContexts"))

	rounded := k.plus(guess, 4)
	k.set("centre", k.IfEqual(inUse, zero, k.Right(rounded, 3), equalCentre))
	level := k.plus(k.Right(k.FloatBits(scale), 21), -source.Constant("levelBias"))
	level = k.Min(level, k.Constant(source.Constant("levels")-1))
	fineLevels := source.Constant("fineLevels")
	fine := k.Add(k.Left(level, 3), k.And(rounded, k.Constant(7)))
	context := k.IfLess(level, k.Constant(fineLevels), fine, k.plus(level, 7*fineLevels))
	equalContext := k.Add(firstEqual, k.Min(k.Right(k.Mul(level, k.Constant(43)), 8), k.Constant(7)))
	k.set("equalContext", equalContext)
	k.set("context", k.IfEqual(inUse, zero, context, equalContext))
}

func (k *Modelled[V, P]) holeContext() {
	context := k.And(k.cell("hole", -1, 0), k.Constant(1))
	for i, o := range [][2]int{{0, -1}, {1, -1}, {-1, -1}, {-2, 0}} {
		context = k.Add(context, k.And(k.cell("hole", o[0], o[1]), k.Constant(2<<i)))
	}
	k.set("holeContext", context)
}

// Learn writes learnGo.
func (k *Modelled[V, P]) Learn() {
	set := func(field string, v V) { k.Store(k.Window[2], cellOffset(field, 0), v) }
	value, zero := k.get("value"), k.Constant(0)
	set("value", k.IfLess(value, zero, k.get("filler"), value))
	set("hole", k.Right(value, 31))
	column, row := k.cell("column", 0, -1), k.cell("row", -1, 0)
	miss := k.Min(k.apart(k.Left(value, 3), k.get("guess")), k.Constant(source.Constant("maxMiss")))
	miss = k.IfLess(value, zero, k.Right(column, 2), miss)
	set("miss", miss)
	set("column", k.Add(k.Right(k.Add(k.Left(column, 1), column), 2), miss))
	set("row", k.Add(k.Right(k.Sub(k.Left(row, 3), row), 3), miss))
}
