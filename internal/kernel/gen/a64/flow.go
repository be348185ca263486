package a64

import "fmt"

// A Condition is a test of the flags that the last comparison set.
type Condition string

// The conditions. Numbers have a sign.
const (
	Equal    Condition = "EQ"
	NotEqual Condition = "NE"
	Less     Condition = "LT"
	AtLeast  Condition = "GE"
	Greater  Condition = "GT"
	AtMost   Condition = "LE"
)

var opposites = map[Condition]Condition{Equal: NotEqual, NotEqual: Equal, Less: AtLeast, AtLeast: Less, Greater: AtMost, AtMost: Greater}

// Is compares x with a number. The result holds until the next comparison or loop.
func (x X) Is(c Condition, n int) Condition {
	emit(fmt.Sprintf("CMP $%d, R%%d", n), read(x.register, implied))
	return c
}

// Compare is Is for two registers.
func (x X) Compare(c Condition, y X) Condition {
	emit("CMP R%d, R%d", read(y.register, implied), read(x.register, implied))
	return c
}

// Select returns a if c holds, and else b.
func Select(c Condition, a, b X) X { return compute("CSEL "+string(c)+", R%d, R%d", a, b) }

func newLabel(name string) string {
	current.labels++
	return fmt.Sprint(name, current.labels)
}

func place(label string) { emit(label + ":").flow = branching }

func jump(c Condition, label string) { emit("B" + string(c) + " " + label).flow = branching }

// If writes both ways on from a condition. otherwise may be nil.
func If(c Condition, then, otherwise func()) {
	skip := newLabel("skip")
	jump(opposites[c], skip)
	then()
	if otherwise == nil {
		place(skip)
		return
	}
	end := newLabel("end")
	jump("", end)
	place(skip)
	otherwise()
	place(end)
}

// Switch writes body for each value that x can have, from first to last.
func Switch(x X, first, last int, body func(value int)) {
	if first == last {
		body(first)
		return
	}
	middle := (first + last) / 2
	If(x.Is(AtMost, middle), func() { Switch(x, first, middle, body) }, func() { Switch(x, middle+1, last, body) })
}

// Loop runs body, and again while the condition that it returns holds. A value that
// passes from one turn to the next must be made before the loop, and changed by Set.
func Loop(body func() Condition) {
	k := current
	top := newLabel("loop")
	k.depth++
	if k.depth == 1 {
		k.preamble = len(k.code)
		k.constants = map[string]V{}
	}
	emit(top + ":").flow = loopStart
	emit("B" + string(body()) + " " + top).flow = loopEnd
	k.depth--
}

// Repeat runs body and takes step from left, until nothing is left. It runs at least once.
func Repeat(left X, step int, body func()) {
	Loop(func() Condition {
		body()
		emit(fmt.Sprintf("SUBS $%d, R%%d", step), update(left.register, implied))
		return Greater
	})
}

// RepeatUntil is Repeat, but also ends after a turn whose condition holds.
func RepeatUntil(left X, step int, body func() Condition) {
	done := newLabel("done")
	Repeat(left, step, func() { jump(body(), done) })
	place(done)
}
