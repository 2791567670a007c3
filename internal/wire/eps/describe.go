package eps

// Description is a PDU as people read it. It marshals to JSON.
type Description struct {
	// Message names the message and, after a comma, the ESM message inside it.
	Message string `json:"message"`
	Fields  Fields `json:"fields"`
}

// Fields holds the parts of a PDU. Those that it lacks are nil.
type Fields struct {
	Security       *Security       `json:"security,omitempty"`
	ServiceRequest *ServiceRequest `json:"serviceRequest,omitempty"`
	EMM            Message         `json:"emm,omitempty"`
	ESM            Message         `json:"esm,omitempty"`
}

// Security is the header of a protected message.
type Security struct {
	Header   SecurityHeader
	MAC      uint32
	Sequence uint8
}

// Describe reads any PDU without keys, and so checks no MAC. A body that is
// marked as ciphered is read if it is a valid plain message, as it is under the
// null algorithm and in a deciphered trace.
func Describe(pdu []byte, dir Direction) (Description, error) {
	switch HeaderOf(pdu) {
	case Plain:
		return describePlain(pdu, dir)
	case ServiceRequestHeader:
		m, err := DecodeServiceRequest(pdu)
		return Description{"Service request", Fields{ServiceRequest: &m}}, err
	}
	p, err := DecodeProtected(pdu)
	if err != nil {
		return Description{}, err
	}
	d, err := describePlain(p.Body, dir)
	if err != nil && p.Header.Ciphered() {
		d, err = Description{Message: "Ciphered message"}, nil
	}
	d.Fields.Security = &Security{p.Header, p.MAC, p.Sequence}
	return d, err
}

// maxPadding bounds the zeros that a phone's log may have added to a message.
const maxPadding = 32

// decodePadded is Decode, but gets past trailing zeros, which clause 7 would
// take for an unknown element that must be understood.
func decodePadded(plain []byte, dir Direction) (Message, error) {
	m, err := Decode(plain, dir)
	for end := len(plain) - 1; err != nil && end > 0 && end >= len(plain)-maxPadding && plain[end] == 0; end-- {
		if unpadded, again := Decode(plain[:end], dir); again == nil {
			return unpadded, nil
		}
	}
	return m, err
}

func describePlain(plain []byte, dir Direction) (Description, error) {
	m, err := decodePadded(plain, dir)
	if err != nil {
		return Description{}, err
	}
	d := Description{Message: TypeOf(m).String()}
	if IsESM(plain) {
		d.Fields.ESM = m
		return d, nil
	}
	d.Fields.EMM = m
	if container := esmContainer(m); container != nil {
		if d.Fields.ESM, err = Decode(container, dir); err != nil {
			return Description{}, err
		}
		d.Message += ", " + TypeOf(d.Fields.ESM).String()
	}
	return d, nil
}

func esmContainer(m Message) []byte {
	switch m := m.(type) {
	case *AttachRequest:
		return m.ESM
	case *AttachAccept:
		return m.ESM
	case *AttachComplete:
		return m.ESM
	case *AttachReject:
		return m.ESM
	}
	return nil
}
