package fields

import "testing"

func TestFieldsComeBack(t *testing.T) {
	r := Reader{Rest: append(AppendSized(Append(nil, 0, 300, 1<<40), []byte("run")), 7)}
	if r.Int(0) != 0 || r.Int(300) != 300 || r.Uint64() != 1<<40 || string(r.Sized()) != "run" || r.Done() || r.Byte() != 7 || !r.Done() {
		t.Errorf("left %+v", r)
	}
}

func TestAFaultSpoilsAllLaterFields(t *testing.T) {
	for name, read := range map[string]func(*Reader){
		"over its limit":  func(r *Reader) { r.Int(4) },
		"a run too long":  func(r *Reader) { r.Sized() },
		"a number is cut": func(r *Reader) { r.Byte(); r.Byte(); r.Uint64() },
	} {
		r := Reader{Rest: []byte{5, 1, 0x80}}
		read(&r)
		if !r.Bad || r.Done() || r.Byte() != 0 {
			t.Errorf("%s: left %+v", name, r)
		}
	}
}
