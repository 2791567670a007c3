//go:build vocoders

package codec

func vocoders() []Codec { return []Codec{amrCodec{}, amrCodec{octetAligned: true}, gsmCodec{}} }
