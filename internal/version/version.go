// Package version holds the version number of rmimg, which is written nowhere else.
package version

// Number is the release that this source is, or is about to become. The command and
// the C library are compiled with it. pyproject.toml, bindings/c/Makefile and
// scripts/release read the next line as text, so it must keep its form.
const Number = "0.3.0"
