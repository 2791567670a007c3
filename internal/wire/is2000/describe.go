package is2000

import "slices"

// Description is a message in a form for JSON.
type Description struct {
	Message string `json:"message"`
	// Fields has the standard's names. A field that repeats has a list of its values.
	Fields map[string]any `json:"fields"`
}

// Describe decodes a message for people to read.
func Describe(ch Channel, b []byte) (Description, error) {
	fields := map[string]any{}
	records, err := decode(ch, b, func(name string, value any) {
		switch earlier := fields[name].(type) {
		case nil:
			fields[name] = value
		case []any:
			fields[name] = append(earlier, value)
		default:
			fields[name] = []any{earlier, value}
		}
	})
	if err != nil {
		return Description{}, err
	}
	return Description{Message: name(ch, b[1], records[0].Message), Fields: fields}, nil
}

var orderNames = map[OrderCode]string{
	Reorder: "Reorder", Intercept: "Intercept", Acknowledgement: "Acknowledgement", Release: "Release",
}

func name(ch Channel, code uint8, m Message) string {
	if o, ok := m.(*Order); ok && orderNames[o.Code] != "" {
		return orderNames[o.Code] + " Order"
	}
	return kindByCode(ch, code).name
}

// IsOverhead reports whether a name is that of a message for every mobile in the cell.
func IsOverhead(name string) bool {
	return slices.ContainsFunc(kinds, func(k kind) bool {
		return k.name == name && (k.channel == Sync || k.channel == Paging && !addressed(Paging, k.make()))
	})
}

// Capture names a message, and gives it to a dissector of Wireshark. That has none for the air
// interface: "cdma2k" reads the body of an Origination or an Order in the wrapper used for CS fallback.
func Capture(ch Channel, b []byte) (title, dissector string, data []byte) {
	records, err := Decode(ch, b)
	if err != nil {
		return "Unreadable 1x message", "data", b
	}
	m := records[0].Message
	title = name(ch, b[1], m)
	// The wrapper knows the common channels' types and layouts.
	common := Paging
	if ch == Access || ch == Reverse {
		common = Access
	}
	switch m := m.(type) {
	case *Origination:
	case *Order:
		if len(records) > 1 || m.Qualifier != 0 || orderNames[m.Code] == "" {
			return title, "data", b
		}
	default:
		return title, "data", b
	}
	k, _ := kindOf(common, m) // both types are sent there
	c := &cursor{writing: true}
	c.fixed("CHANNEL", 0, 1)
	c.fixed("P_REV", Revision, 8)
	c.fixed("MSG_TYPE", uint64(k.code), 8)
	c.reserved(7) // no header records, and padding
	c.counted("LENGTH", 16, 0, func(c *cursor) { m.layout(c, common) })
	return title, "cdma2k", c.buf
}
