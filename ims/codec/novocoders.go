//go:build !vocoders

package codec

func vocoders() []Codec { return nil }
