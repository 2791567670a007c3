package codec

func vocoders() []Codec { return nil }
