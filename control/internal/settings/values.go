package settings

import (
	"fmt"
	"log/slog"
	"math"
	"net/netip"
	"strconv"
	"strings"
	"time"
)

// parse reads text into the field that target points to.
func parse(text string, target any) (err error) {
	switch target := target.(type) {
	case *string:
		*target = text
	case *Secret:
		*target = Secret(text)
	case *bool:
		*target, err = parseSwitch(text)
	case *int:
		if *target, err = strconv.Atoi(text); err != nil {
			return fmt.Errorf("expected a whole number, found %.60q", text)
		}
	case *float64:
		if *target, err = strconv.ParseFloat(text, 64); err != nil || *target < 0 || math.IsNaN(*target) || math.IsInf(*target, 0) {
			return fmt.Errorf("expected a number such as 0.25, found %.60q", text)
		}
	case *time.Duration:
		if *target, err = time.ParseDuration(text); err != nil || *target <= 0 {
			return fmt.Errorf("expected a duration above zero with a unit, such as 90s, 10m or 24h, found %.60q", text)
		}
	case *slog.Level:
		if target.UnmarshalText([]byte(strings.Replace(strings.ToLower(text), "warning", "warn", 1))) != nil {
			return fmt.Errorf("expected debug, info, warn or error, found %.60q", text)
		}
	default:
		return parseList(splitList(text), target)
	}
	return err
}

// splitList reads "a, b" and `["a", "b"]` alike.
func splitList(text string) []string {
	return strings.FieldsFunc(text, func(r rune) bool { return strings.ContainsRune(",[]\" \t\r\n", r) })
}

func parseList(items []string, target any) error {
	switch target := target.(type) {
	case *[]string:
		*target = nil
		for _, item := range items {
			*target = append(*target, strings.TrimSpace(item))
		}
	case *[]netip.Prefix:
		for _, item := range items {
			prefix, err := parseRange(strings.TrimSpace(item))
			if err != nil {
				return err
			}
			*target = append(*target, prefix)
		}
	default:
		return fmt.Errorf("cannot read a setting of type %T", target)
	}
	return nil
}

func parseSwitch(word string) (bool, error) {
	switch strings.ToLower(word) {
	case "true", "yes", "on", "1":
		return true, nil
	case "false", "no", "off", "0":
		return false, nil
	}
	return false, fmt.Errorf("expected true or false, found %.60q", word)
}

func parseRange(word string) (netip.Prefix, error) {
	if address, err := netip.ParseAddr(word); err == nil && address.Zone() == "" {
		return address.Unmap().Prefix(address.Unmap().BitLen())
	}
	prefix, err := netip.ParsePrefix(word)
	if err != nil || prefix.Addr().Is4In6() {
		return netip.Prefix{}, fmt.Errorf("expected an address or a range such as 10.0.0.0/8, found %.60q", word)
	}
	return prefix.Masked(), nil
}
