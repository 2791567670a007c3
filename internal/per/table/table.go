// Package table defines the compact form of an ASN.1 schema, which the
// generator writes and package per interprets.
//
// A type is a run of 32-bit words that starts with a Header:
//
//	Null, Boolean           nothing more
//	Integer                 the lower and upper bound, two words each, low word first
//	BitString, OctetString  the least and greatest size, then the contained type (see Schema.Roots)
//	UTCTime                 as a string without constraints
//	SequenceOf              the least and greatest size, then the element's type
//	Enumerated, Choice,
//	Sequence                a Member each, those of the extension root first
//	Default                 the real type, then the default value
//
// A type refers only to types before it, so the schema bounds the depth of a
// value. Types of the same shape are stored once.
package table

// Schema is a set of types.
type Schema struct {
	Words []uint32
	// Roots are the types that a string can contain, which it gives by their
	// place in this list counted from 1. They may be recursive.
	Roots []Ref
	// Names holds every identifier once, in sorted order, and NameEnds where each ends.
	Names    string
	NameEnds []uint32
}

// Ref is the place of a type's header in Schema.Words.
type Ref uint16

// Name is the place of an identifier in Schema.NameEnds.
type Name uint16

const (
	// NoName is the empty name, of a list element or a [[ ]] group.
	NoName Name = 0
	// MaxNames is the number of names that a Member can tell apart.
	MaxNames = 1 << 15
	// Unbounded is the greatest size of a string that has no size constraint.
	Unbounded = 1<<31 - 1
)

// Kind is a built-in ASN.1 type.
type Kind uint8

// The kinds.
const (
	Null Kind = iota
	Boolean
	Integer
	Enumerated
	BitString
	OctetString
	Sequence
	SequenceOf
	Choice
	Default
	UTCTime
)

// String gives the ASN.1 keyword.
func (k Kind) String() string {
	return [...]string{
		"NULL", "BOOLEAN", "INTEGER", "ENUMERATED", "BIT STRING", "OCTET STRING",
		"SEQUENCE", "SEQUENCE OF", "CHOICE", "DEFAULT", "UTCTime",
	}[k]
}

// Header is the first word of a type.
type Header uint32

// NewHeader packs a header. The first root of the members are the extension root.
func NewHeader(kind Kind, extensible bool, root, members int) Header {
	return Header(uint32(kind) | flag(extensible)<<4 | uint32(root)<<8 | uint32(members)<<20)
}

// Kind gives the built-in type.
func (h Header) Kind() Kind { return Kind(h & 0xf) }

// Extensible reports whether the type has an extension marker.
func (h Header) Extensible() bool { return h&0x10 != 0 }

// Root gives the number of members before the extension marker.
func (h Header) Root() int { return int(h >> 8 & 0xfff) }

// Members gives the number of members in all.
func (h Header) Members() int { return int(h >> 20) }

// Member is a component, an alternative or an enumeration item.
type Member uint32

// NewMember packs a member. A component with a default is optional.
func NewMember(name Name, typ Ref, optional bool) Member {
	return Member(uint32(typ) | flag(optional)<<16 | uint32(name)<<17)
}

// Name gives the identifier.
func (m Member) Name() Name { return Name(m >> 17) }

// Type gives the member's type.
func (m Member) Type() Ref { return Ref(m) }

// Optional reports whether the component may be left out.
func (m Member) Optional() bool { return m&(1<<16) != 0 }

func flag(set bool) uint32 {
	if set {
		return 1
	}
	return 0
}

// Header gives the header of a type.
func (s *Schema) Header(t Ref) Header { return Header(s.Words[t]) }

// Member gives the member of a type at index i.
func (s *Schema) Member(t Ref, i int) Member { return Member(s.Words[int(t)+1+i]) }

// Range gives the bounds of an Integer.
func (s *Schema) Range(t Ref) (lower, upper int64) {
	w := s.Words[t+1:]
	return int64(w[0]) | int64(w[1])<<32, int64(w[2]) | int64(w[3])<<32
}

// Size gives the size constraint of a string or list.
func (s *Schema) Size(t Ref) (least, greatest int) { return int(s.Words[t+1]), int(s.Words[t+2]) }

// Element gives the element type of a list.
func (s *Schema) Element(t Ref) Ref { return Ref(s.Words[t+3]) }

// Contained gives the type that a string is declared to contain.
func (s *Schema) Contained(t Ref) (Ref, bool) {
	if n := s.Words[t+3]; n > 0 {
		return s.Roots[n-1], true
	}
	return 0, false
}

// Default looks through a Default to the real type. Any other type is given as it is.
func (s *Schema) Default(t Ref) (typ Ref, value int64, ok bool) {
	if s.Header(t).Kind() != Default {
		return t, 0, false
	}
	return Ref(s.Words[t+1]), int64(int32(s.Words[t+2])), true
}

// Text spells a name.
func (s *Schema) Text(n Name) string {
	if n == NoName {
		return ""
	}
	return s.Names[s.NameEnds[n-1]:s.NameEnds[n]]
}

// Lookup finds an identifier.
func (s *Schema) Lookup(text string) (Name, bool) {
	low, high := 1, len(s.NameEnds)
	for low < high {
		mid := (low + high) / 2
		switch name := s.Text(Name(mid)); {
		case name == text:
			return Name(mid), true
		case name < text:
			low = mid + 1
		default:
			high = mid
		}
	}
	return NoName, false
}

// Index finds a member of a type by its identifier. It does not look into groups.
func (s *Schema) Index(t Ref, text string) (int, bool) {
	for i := range s.Header(t).Members() {
		if s.Text(s.Member(t, i).Name()) == text {
			return i, text != ""
		}
	}
	return 0, false
}

// Component finds a component or alternative by its identifier, also in a group.
func (s *Schema) Component(t Ref, text string) (Member, bool) {
	for i := range s.Header(t).Members() {
		m := s.Member(t, i)
		if m.Name() == NoName {
			if inner, ok := s.Component(m.Type(), text); ok {
				return inner, true
			}
		} else if s.Text(m.Name()) == text {
			return m, true
		}
	}
	return 0, false
}
