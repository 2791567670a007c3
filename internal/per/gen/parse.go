package main

import (
	"fmt"
	"regexp"
	"unicode"

	"github.com/ecallstack/ecallstack/internal/per/table"
)

// asnType is a type as it is written. Bounds are numbers or the names of constants.
type asnType struct {
	kind         table.Kind
	reference    string   // if set, the type is the one of this name
	argument     *asnType // of a parameterised reference
	lower, upper string   // of the value or the size; empty without a constraint
	contained    string
	element      *asnType
	extensible   bool
	root         []member
	additions    []member
}

// member is a component, alternative or item. A [[ ]] group is a nameless SEQUENCE.
type member struct {
	name         string
	typ          *asnType
	optional     bool
	defaultValue string
}

// definitions are the assignments of a set of modules, which share one name space.
type definitions struct {
	types      map[string]*asnType
	parameters map[string]string // of parameterised types
	constants  map[string]string
}

// lexeme matches a comment, which ends at "--" or with its line, or else a token.
var lexeme = regexp.MustCompile(`(?m)--.*?(?:--|$)|(::=|\.\.\.?|\[\[|\]\]|'[01]*'B|-?\w+(?:-\w+)*|\S)`)

// parser reads the part of X.680 that the RRC specifications use, and refuses the rest.
// After its first failure it has no more tokens.
type parser struct {
	tokens     []string
	assignment string
	err        error
}

func (d definitions) parseModule(text string) error {
	var p parser
	for _, match := range lexeme.FindAllStringSubmatch(text, -1) {
		if match[1] != "" {
			p.tokens = append(p.tokens, match[1])
		}
	}
	p.assignment = p.next()
	p.expect("DEFINITIONS", "AUTOMATIC", "TAGS", "::=", "BEGIN")
	if p.accept("IMPORTS") {
		p.skipPast(";")
	}
	for p.err == nil && !p.accept("END") {
		name := p.next()
		p.assignment = name
		if d.types[name] != nil {
			p.fail("defined twice")
		}
		if p.accept("INTEGER") {
			p.expect("::=")
			d.constants[name] = p.next()
			continue
		}
		if p.accept("{") {
			d.parameters[name] = p.next()
			p.expect("}")
		}
		p.expect("::=")
		d.types[name] = p.typ()
	}
	return p.err
}

func (p *parser) fail(format string, args ...any) {
	if p.err == nil {
		p.err = fmt.Errorf("%s: %s", p.assignment, fmt.Sprintf(format, args...))
	}
	p.tokens = nil
}

func (p *parser) next() string {
	if len(p.tokens) == 0 {
		p.fail("the module ends too soon")
		return "?"
	}
	token := p.tokens[0]
	p.tokens = p.tokens[1:]
	return token
}

func (p *parser) accept(token string) bool {
	ok := len(p.tokens) > 0 && p.tokens[0] == token
	if ok {
		p.next()
	}
	return ok
}

func (p *parser) expect(tokens ...string) {
	for _, want := range tokens {
		if got := p.next(); got != want {
			p.fail("%q where %q should be", got, want)
		}
	}
}

func (p *parser) skipPast(token string) {
	for p.err == nil && !p.accept(token) {
		p.next()
	}
}

func (p *parser) typ() *asnType {
	t := &asnType{}
	switch word := p.next(); word {
	case "NULL":
		t.kind = table.Null
	case "BOOLEAN":
		t.kind = table.Boolean
	case "INTEGER":
		t.kind = table.Integer
		p.bounds(t)
	case "ENUMERATED":
		t.kind = table.Enumerated
		p.members(t)
	case "CHOICE":
		t.kind = table.Choice
		p.members(t)
	case "BIT":
		t.kind = table.BitString
		p.stringType(t)
	case "OCTET":
		t.kind = table.OctetString
		p.stringType(t)
	case "UTCTime":
		t.kind = table.UTCTime
	case "SEQUENCE":
		p.sequence(t)
	default:
		if !unicode.IsUpper(rune(word[0])) {
			p.fail("%q where a type should be", word)
		}
		t.reference = word
		if p.accept("{") {
			t.argument = p.typ()
			p.expect("}")
		}
	}
	return t
}

func (p *parser) bounds(t *asnType) {
	p.expect("(")
	t.lower = p.next()
	t.upper = t.lower
	if p.accept("..") {
		t.upper = p.next()
	}
	p.expect(")")
}

func (p *parser) stringType(t *asnType) {
	p.expect("STRING")
	if p.accept("{") {
		p.skipPast("}") // named bits
	}
	if !p.accept("(") {
		return
	}
	if p.accept("CONTAINING") {
		t.contained = p.next()
	} else {
		p.expect("SIZE")
		p.bounds(t)
	}
	p.expect(")")
}

func (p *parser) sequence(t *asnType) {
	if !p.accept("(") {
		t.kind = table.Sequence
		p.members(t)
		return
	}
	t.kind = table.SequenceOf
	p.expect("SIZE")
	p.bounds(t)
	p.expect(")", "OF")
	t.element = p.typ()
}

func (p *parser) members(t *asnType) {
	p.expect("{")
	p.list("}", func() {
		switch {
		case !t.extensible && p.accept("..."):
			t.extensible = true
		case !t.extensible:
			t.root = append(t.root, p.member(t.kind))
		case p.accept("[["):
			group := &asnType{kind: table.Sequence}
			p.list("]]", func() { group.root = append(group.root, p.member(t.kind)) })
			if t.kind == table.Sequence {
				t.additions = append(t.additions, member{typ: group})
			} else { // brackets have no effect on a CHOICE (X.691 23.8)
				t.additions = append(t.additions, group.root...)
			}
		default:
			t.additions = append(t.additions, p.member(t.kind))
		}
	})
}

// list reads items between commas, and the closing token.
func (p *parser) list(closing string, item func()) {
	if p.accept(closing) {
		return
	}
	for more := true; more; more = p.accept(",") {
		item()
	}
	p.expect(closing)
}

func (p *parser) member(of table.Kind) member {
	m := member{name: p.next()}
	if !unicode.IsLower(rune(m.name[0])) {
		p.fail("%q where an identifier should be", m.name)
	}
	if of == table.Enumerated {
		return m
	}
	m.typ = p.typ()
	if p.accept("DEFAULT") {
		m.optional, m.defaultValue = true, p.next()
	} else {
		m.optional = p.accept("OPTIONAL")
	}
	return m
}
