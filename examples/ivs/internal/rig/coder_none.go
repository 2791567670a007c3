//go:build !vocoders

package rig

import "github.com/ecallstack/ecallstack/rrc/virtualum"

func newCoder() virtualum.Coder { return nil }
