package main

import (
	"os"
	"path/filepath"
	"strings"

	"github.com/rmimg/rmimg/internal/version"
)

// writePackage adds the header and CMake's package files to the libraries in out, so that
// a project can use that folder as it is. source is the folder bindings/c. The Makefile
// fills in the same templates for an installation, whose header lies elsewhere.
func writePackage(source, out string, s system) error {
	// The package file uses only the way from the first of these folders to the second.
	fill := strings.NewReplacer("@LIBDIR@", "/out", "@INCLUDEDIR@", "/out/include",
		"@FRONT@", s.front, "@CORE@", s.core, "@VERSION@", version.Number)
	for from, to := range map[string]string{
		"rmimg.h":                             "include/rmimg.h",
		"cmake/rmimg-config.cmake.in":         "rmimg/cmake/rmimg-config.cmake",
		"cmake/rmimg-config-version.cmake.in": "rmimg/cmake/rmimg-config-version.cmake",
	} {
		text, err := os.ReadFile(filepath.Join(source, from))
		if err != nil {
			return err
		}
		path := filepath.Join(out, to)
		if err := os.MkdirAll(filepath.Dir(path), 0o777); err != nil {
			return err
		}
		if err := os.WriteFile(path, []byte(fill.Replace(string(text))), 0o666); err != nil {
			return err
		}
	}
	return nil
}
