package main

import (
	"os"
	"reflect"
	"strings"
	"testing"

	"github.com/rmimg/rmimg/formats"
)

func readDoc(t *testing.T, name string) string {
	t.Helper()
	text, err := os.ReadFile("../../docs/" + name)
	must(t, err)
	return string(text)
}

func TestManualHasEveryFlagAndField(t *testing.T) {
	manual := readDoc(t, "command.md")
	sources := readDoc(t, "sources.md")
	for _, command := range new(console).app().Commands {
		for _, o := range optionsOf(command) {
			if !strings.Contains(manual, "`--"+o.long) {
				t.Errorf("%s --%s is missing", command.Name, o.long)
			}
		}
	}
	for _, m := range modes {
		if !strings.Contains(manual, "`--"+m.flag) {
			t.Errorf("--%s is missing", m.flag)
		}
	}
	help := string(succeed(t, "compress", "--help"))
	for _, name := range rawTypes() {
		_, _, err := formats.ParseRawLayout("1x1:" + name)
		name = strings.TrimSuffix(strings.TrimSuffix(name, "le"), "be")
		documented := strings.Contains(sources, "`"+name+"`") && strings.Contains(help, name)
		if err != nil || !documented {
			t.Errorf("the raw type %s is missing (%v)", name, err)
		}
	}
	var check func(reflect.Type)
	check = func(record reflect.Type) {
		switch record.Kind() {
		case reflect.Pointer, reflect.Slice:
			check(record.Elem())
		case reflect.Struct:
			for field := range record.Fields() {
				name, _, _ := strings.Cut(field.Tag.Get("json"), ",")
				check(field.Type)
				if !field.Anonymous && !strings.Contains(manual, "`"+name+"`") {
					t.Errorf("%s's field %q is missing", record, name)
				}
			}
		}
	}
	check(reflect.TypeFor[transferRecord]())
	check(reflect.TypeFor[infoRecord]())
	check(reflect.TypeFor[verifyRecord]())
	check(reflect.TypeFor[recoverRecord]())
	check(reflect.TypeFor[benchRecord]())
}
