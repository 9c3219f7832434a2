//go:build !linux

package pages

func advise([]byte, bool) {}

func release([]byte) {}
