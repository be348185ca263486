//go:build !amd64 || noasm

package cpu

func supported() Level { return Go }
