//go:build !(amd64 || arm64) || noasm

package sample

import "github.com/rmimg/rmimg/internal/rawspec"

func copyUnits([]byte, int, []byte, int, int, int) int { return 0 }

func unpackVectors(rawspec.Family, int, []byte, []byte) int { return 0 }

func packVectors(rawspec.Family, int, []byte, []byte) (n int, fits bool) { return 0, true }
