package msd

import (
	"fmt"
	"strings"
)

// Category is the class of a vehicle in EU type approval.
type Category uint32

// The categories. Those after L7e need version 3.
const (
	M1 Category = iota // passenger car
	M2                 // bus or coach
	M3                 // heavy bus or coach
	N1                 // light commercial vehicle
	N2                 // goods vehicle
	N3                 // heavy goods vehicle
	L1e
	L2e
	L3e
	L4e
	L5e
	L6e
	L7e
	O  // trailer
	R  // agricultural trailer
	S  // towed agricultural equipment
	T  // tractor
	G  // off-road vehicle
	SA // motor caravan
	SB // armoured vehicle
	SC // ambulance
	SD // hearse
	OtherCategory
)

const firstExtensionCategory Category = 1 << 16

var categoryNames = []string{
	"M1", "M2", "M3", "N1", "N2", "N3", "L1e", "L2e", "L3e", "L4e", "L5e", "L6e", "L7e",
	"O", "R", "S", "T", "G", "SA", "SB", "SC", "SD", "other",
}

// ExtensionCategory returns a category that a later edition adds, by its index among the additions.
func ExtensionCategory(index uint16) Category { return firstExtensionCategory + Category(index) }

// Extension gives the index of a category that a later edition adds.
func (c Category) Extension() (index uint16, ok bool) {
	if c < firstExtensionCategory || c >= 2*firstExtensionCategory {
		return 0, false
	}
	return uint16(c - firstExtensionCategory), true
}

func (c Category) String() string {
	if _, ok := c.Extension(); ok {
		return "extension"
	}
	return nameOf(categoryNames, c)
}

// Propulsion is the set of energy stores on board. The empty set means unknown.
type Propulsion uint8

// The kinds of energy store.
const (
	Gasoline Propulsion = 1 << iota
	Diesel
	CompressedNaturalGas
	LiquidPropaneGas
	Electric
	Hydrogen
	OtherStorage // not in version 1
)

var propulsionNames = []string{
	"gasolineTankPresent", "dieselTankPresent", "compressedNaturalGas", "liquidPropaneGas",
	"electricEnergyStorage", "hydrogenStorage", "otherStorage",
}

func (p Propulsion) names() []string {
	names := []string{}
	for i, name := range propulsionNames {
		if p&(1<<i) != 0 {
			names = append(names, name)
		}
	}
	return names
}

func (p Propulsion) String() string {
	if p == 0 {
		return "unknown"
	}
	return strings.Join(p.names(), "+")
}

func nameOf[E ~uint8 | ~uint32](names []string, value E) string {
	if uint64(value) < uint64(len(names)) {
		return names[value]
	}
	return fmt.Sprint(uint32(value))
}

const (
	vinLength = 17
	// A character is sent as its position here.
	vinAlphabet = "0123456789ABCDEFGHJKLMNPRSTUVWXYZ"
)

// vinCode gives the wire code of a character, or -1.
func vinCode(r rune) int { return strings.IndexRune(vinAlphabet, upperASCII(r)) }

// upperASCII leaves alone the letters of other scripts whose capital is in ASCII, so that they are refused.
func upperASCII(r rune) rune {
	if 'a' <= r && r <= 'z' {
		return r - ('a' - 'A')
	}
	return r
}

// lastCategory, categoryBits and propulsionFlags are where the layouts differ.
func (v Version) lastCategory() Category {
	if v < Version3 {
		return L7e
	}
	return OtherCategory
}

func (v Version) categoryBits() int {
	if v < Version3 {
		return 4
	}
	return 5
}

func (v Version) propulsionFlags() int {
	if v == Version1 {
		return 6
	}
	return 7
}
