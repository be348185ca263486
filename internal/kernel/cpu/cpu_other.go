//go:build !(amd64 || arm64) || noasm

package cpu

func supported() Level { return Go }
