package sipbody

import (
	"errors"
	"fmt"
)

// AlternativeAction is what the network tells the caller to do instead.
type AlternativeAction string

// The actions that concern emergency calls.
const (
	EmergencyRegistration  AlternativeAction = "emergency-registration"
	AnonymousEmergencyCall AlternativeAction = "anonymous-emergencycall"
)

// Alternative is the alternative-service element of an application/3gpp-ims+xml body
// (TS 24.229 7.6), which comes with a 380, 403 or 420.
type Alternative struct {
	Emergency bool
	Action    AlternativeAction
}

// Marshal encodes the document.
func (a Alternative) Marshal() []byte {
	kind, action := "", ""
	if a.Emergency {
		kind = "emergency"
	}
	if a.Action != "" {
		action = "<action>" + escape(string(a.Action)) + "</action>"
	}
	return []byte(xmlDeclaration + `<ims-3gpp version="1"><alternative-service><type>` + kind +
		"</type><reason/>" + action + "</alternative-service></ims-3gpp>")
}

// ParseAlternative decodes the document.
func ParseAlternative(data []byte) (Alternative, error) {
	root, err := parseXML(data)
	if err != nil {
		return Alternative{}, fmt.Errorf("3gpp-ims: %w", err)
	}
	service := root.descendant("alternative-service")
	if root.Name.Local != "ims-3gpp" || service == nil {
		return Alternative{}, errors.New("3gpp-ims: no alternative-service")
	}
	// A value is taken as text or as an empty element of that name.
	value := func(name string) string {
		e := service.descendant(name)
		switch {
		case e == nil:
			return ""
		case len(e.children) > 0:
			return e.children[0].Name.Local
		}
		return e.content()
	}
	return Alternative{Emergency: value("type") == "emergency", Action: AlternativeAction(value("action"))}, nil
}
