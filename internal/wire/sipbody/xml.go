package sipbody

import (
	"bytes"
	"encoding/xml"
	"errors"
	"fmt"
	"io"
	"strings"
)

const xmlDeclaration = `<?xml version="1.0" encoding="UTF-8"?>` + "\r\n"

// element is a node of a parsed document.
type element struct {
	xml.StartElement
	text     []byte
	children []*element
}

// maxElements bounds the memory that a document of empty elements can claim.
const maxElements = 512

// parseXML reads a document up to the end of its root element.
func parseXML(data []byte) (*element, error) {
	if len(data) > MaxSize {
		return nil, fmt.Errorf("XML of %d octets: %w", len(data), ErrLimit)
	}
	d := xml.NewDecoder(bytes.NewReader(data))
	d.CharsetReader = singleByteCharset
	var open []*element
	for count := 0; ; {
		token, err := d.Token()
		if errors.Is(err, io.EOF) {
			return nil, errors.New("XML without a root element")
		} else if err != nil {
			return nil, err
		}
		switch t := token.(type) {
		case xml.StartElement:
			if count++; len(open) == MaxXMLDepth || count > maxElements {
				return nil, fmt.Errorf("XML deeper than %d or of more than %d elements: %w", MaxXMLDepth, maxElements, ErrLimit)
			}
			open = append(open, &element{StartElement: t})
		case xml.CharData:
			if len(open) > 0 {
				e := open[len(open)-1]
				e.text = append(e.text, t...)
			}
		case xml.EndElement:
			e := open[len(open)-1]
			if open = open[:len(open)-1]; len(open) == 0 {
				return e, nil
			}
			parent := open[len(open)-1]
			parent.children = append(parent.children, e)
		}
	}
}

// singleByteCharset reads any declared encoding as ISO 8859-1. Everything that is acted on is
// ASCII, which the encodings that get this far have in common.
func singleByteCharset(_ string, r io.Reader) (io.Reader, error) {
	raw, err := io.ReadAll(r)
	var text strings.Builder
	for _, b := range raw {
		text.WriteRune(rune(b))
	}
	return strings.NewReader(text.String()), err
}

func (e *element) attr(name string) string {
	for _, a := range e.Attr {
		if a.Name.Space == "" && a.Name.Local == name {
			return strings.TrimSpace(a.Value)
		}
	}
	return ""
}

// flag reads an attribute of the schema type boolean.
func (e *element) flag(name string) bool {
	v := e.attr(name)
	return v == "true" || v == "1"
}

// all gives the children of a name, in the element's own namespace.
func (e *element) all(name string) []*element {
	var found []*element
	for _, c := range e.children {
		if c.Name.Space == e.Name.Space && c.Name.Local == name {
			found = append(found, c)
		}
	}
	return found
}

// descendant gives the first element of a name below e, in any namespace.
func (e *element) descendant(name string) *element {
	for _, c := range e.children {
		if c.Name.Local == name {
			return c
		}
		if found := c.descendant(name); found != nil {
			return found
		}
	}
	return nil
}

func (e *element) content() string { return strings.TrimSpace(string(e.text)) }

func escape(s string) string {
	var b strings.Builder
	_ = xml.EscapeText(&b, []byte(s)) // a strings.Builder takes every write
	return b.String()
}

// attribute gives ` name="value"`, or nothing for an empty value.
func attribute(name, value string) string {
	if value == "" {
		return ""
	}
	return " " + name + `="` + escape(value) + `"`
}
