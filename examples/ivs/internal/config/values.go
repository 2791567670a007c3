package config

import (
	"errors"
	"fmt"
	"maps"
	"net/netip"
	"os"
	"regexp"
	"slices"
	"strings"
	"time"

	"github.com/ecallstack/ecallstack/internal/ident"
	"github.com/ecallstack/ecallstack/internal/textin"
	"github.com/ecallstack/ecallstack/usim"
)

var (
	variableName = regexp.MustCompile(`^[A-Za-z_][A-Za-z0-9_]{0,30}$|^[A-Za-z0-9]*_[A-Za-z0-9_]*$`)
	numberForm   = regexp.MustCompile(`^\+?[0-9*#]{1,40}$`)
	pinForm      = regexp.MustCompile(`^[0-9]{4,8}$`)
)

// text makes the setter of a value in quotes.
func text[T any](to *T, parse func(string) (T, error)) func(any) error {
	return func(value any) (err error) {
		s, ok := value.(string)
		if s = strings.TrimSpace(s); !ok {
			return errors.New("want a value in quotes")
		} else if s == "" {
			return errors.New("the value is empty")
		}
		*to, err = parse(s)
		return err
	}
}

// list also takes a single value without brackets.
func list[T any](to *[]T, parse func(string) (T, error)) func(any) error {
	return func(value any) error {
		values, ok := value.([]any)
		if !ok {
			values = []any{value}
		}
		if len(values) == 0 {
			return errors.New("the list is empty")
		}
		*to = make([]T, len(values))
		for i, v := range values {
			if err := text(&(*to)[i], parse)(v); err != nil {
				return err
			}
		}
		return nil
	}
}

func flag(to *bool) func(any) error {
	return func(value any) error {
		var ok bool
		if *to, ok = value.(bool); !ok {
			return errors.New("want true or false, without quotes")
		}
		return nil
	}
}

func whole[T int | uint64](to *T, least, most int64) func(any) error {
	return func(value any) error {
		n, ok := value.(int64)
		if !ok || n < least || n > most {
			return fmt.Errorf("want a whole number from %d to %d, without quotes", least, most)
		}
		*to = T(n)
		return nil
	}
}

func duration(set func(time.Duration)) func(any) error {
	return func(value any) error {
		s, _ := value.(string)
		d, err := time.ParseDuration(strings.ToLower(strings.Join(strings.Fields(s), "")))
		if err != nil || d <= 0 {
			return errors.New(`want a duration above zero with its unit, in quotes, such as "500ms", "20s", "5m" or "12h"`)
		}
		set(d)
		return nil
	}
}

func oneOf[T any](choices map[string]T) func(string) (T, error) {
	return func(s string) (T, error) {
		choice, ok := choices[strings.ToLower(s)]
		if !ok {
			names := slices.Sorted(maps.Keys(choices))
			return choice, fmt.Errorf(`want "%s", not %q%s`, strings.Join(names, `" or "`), s, meant(strings.ToLower(s), names))
		}
		return choice, nil
	}
}

// fromEnvironment parses the variable that a value names. A secret put there by mistake is not repeated.
func fromEnvironment[T any](parse func(string) (T, error)) func(string) (T, error) {
	return func(name string) (value T, err error) {
		if !variableName.MatchString(name) {
			return value, errors.New("want the name of an environment variable")
		}
		content := strings.TrimSpace(os.Getenv(name))
		if content == "" {
			return value, fmt.Errorf("the environment variable %s is not set", name)
		}
		if value, err = parse(content); err != nil {
			return value, fmt.Errorf("the environment variable %s: %w", name, err)
		}
		return value, nil
	}
}

func verbatim(s string) (string, error) { return s, nil }

func secretKey(s string) (usim.Key, error) {
	key, err := textin.Hex(s)
	if err != nil || len(key) != len(usim.Key{}) || usim.Key(key) == (usim.Key{}) {
		return usim.Key{}, errors.New("want 32 hex digits, not all zero") // the cause could quote the key
	}
	return usim.Key(key), nil
}

// PIN checks the form of a PIN.
func PIN(s string) (string, error) {
	if !pinForm.MatchString(s) {
		return "", errors.New("a PIN has 4 to 8 digits")
	}
	return s, nil
}

// ungrouped takes out what people put between groups of digits.
func ungrouped(s string) string {
	return strings.Join(strings.Fields(strings.ReplaceAll(s, "-", " ")), "")
}

func imei(s string) (string, error) {
	_, err := ident.ParseIMEI(ungrouped(s))
	return ungrouped(s), err
}

func imsi(s string) (string, error) {
	_, err := ident.ParseIMSI(ungrouped(s))
	return ungrouped(s), err
}

func number(s string) (string, error) {
	if !numberForm.MatchString(ungrouped(s)) {
		return "", fmt.Errorf("%q is not a telephone number", s)
	}
	return ungrouped(s), nil
}

func uri(s string) (string, error) {
	scheme, rest, _ := strings.Cut(s, ":")
	if !slices.Contains([]string{"sip", "tel", "urn"}, strings.ToLower(scheme)) || rest == "" || strings.ContainsAny(s, " <>\"\r\n") {
		return "", fmt.Errorf("%q is not a sip, tel or urn URI", s)
	}
	return s, nil
}

func address(s string) (netip.Addr, error) {
	a, err := netip.ParseAddr(strings.Trim(s, "[]"))
	if err != nil || a.IsUnspecified() || a.IsMulticast() {
		return a, fmt.Errorf("want the IP address of one of this machine's interfaces, not %q", s)
	}
	return a.Unmap(), nil
}

// listener allows port 0, which picks a free one.
func listener(s string) (netip.AddrPort, error) {
	a, err := netip.ParseAddrPort(s)
	if err != nil || a.Addr().IsUnspecified() {
		return a, fmt.Errorf(`want one IP address and a port, such as "192.0.2.1:5060" or "[2001:db8::1]:5060", not %q`, s)
	}
	return netip.AddrPortFrom(a.Addr().Unmap(), a.Port()), nil
}

func destination(s string) (netip.AddrPort, error) {
	a, err := listener(s)
	if err == nil && a.Port() == 0 {
		err = errors.New("the port cannot be 0")
	}
	return a, err
}
