package settings

import (
	"fmt"
	"io/fs"
	"log/slog"
	"net/netip"
	"slices"
	"strconv"
	"strings"
	"time"
	"unicode"

	"github.com/dustin/go-humanize"
	"go.yaml.in/yaml/v3"
)

// setValue parses a scalar from its spelling, not from the type that YAML would
// give it, so that 007 stays 007 and 660 is octal.
func setValue(node *yaml.Node, path string, target any) (err error) {
	word := strings.TrimSpace(node.Value)
	switch target := target.(type) {
	case *string:
		*target, err = parseString(node, path)
	case *bool:
		*target, err = parseSwitch(word)
	case *int:
		*target, err = parseCount(word)
	case *float64:
		*target, err = parseShare(word)
	case *Bytes:
		*target, err = parseBytes(word)
	case *time.Duration:
		*target, err = parseDuration(word)
	case *fs.FileMode:
		*target, err = parseMode(word)
	case *slog.Level:
		*target, err = parseLevel(word)
	case *netip.Prefix:
		*target, err = parseRange(word)
	default:
		err = fmt.Errorf("cannot read a setting of type %T", target)
	}
	return err
}

func parseString(node *yaml.Node, path string) (string, error) {
	text, name := node.Value, lastName(path)
	on, notSwitch := parseSwitch(text)
	switch {
	case path == "control.token" || path == "authzen.token" || path == "redis.url":
		// No error may quote a secret.
		return strings.TrimFunc(text, isInvisible), nil
	case strings.TrimFunc(text, isInvisible) != text && !strings.HasSuffix(name, "_prefix"):
		// It would look like the name in the model or the token, yet never match.
		return "", fmt.Errorf("%.60q begins or ends with a space or an invisible character", text)
	case name == "discovery" && notSwitch == nil: // A switch or a URL.
		return strconv.FormatBool(on), nil
	case (name == "header" || name == "cookie") && (notSwitch == nil || slices.Contains(wordsForNone, strings.ToLower(text))):
		// Someone who means to turn the source off would trust a header named "off".
		return "", fmt.Errorf("expected the name of a %s, found %q; to use none, leave the key out", name, text)
	case node.ShortTag() == "!!bool":
		return "", fmt.Errorf("expected text, found %s; quote it if that is the text", text)
	case path == "listen.grpc", path == "listen.http_checks" && text != "", strings.HasPrefix(path, "shutdown.wait_for["):
		return text, CheckEndpoint(text)
	case path == "listen.http", path == "listen.pprof" && text != "":
		return text, checkTCPAddress(text)
	case path == "log.format":
		return parseFormat(text)
	}
	return text, nil
}

func isInvisible(character rune) bool {
	return unicode.IsSpace(character) || unicode.Is(unicode.Cf, character)
}

var wordsForNone = []string{"none", "null", "nil", "disabled"}

func parseSwitch(word string) (bool, error) {
	switch strings.ToLower(word) {
	case "true", "yes", "on", "1":
		return true, nil
	case "false", "no", "off", "0":
		return false, nil
	}
	return false, fmt.Errorf("expected true or false, found %.60q", word)
}

func parseCount(word string) (int, error) {
	count, err := strconv.Atoi(word)
	if err != nil || count < 0 {
		return 0, fmt.Errorf("expected a whole number, found %.60q", word)
	}
	return count, nil
}

func parseShare(word string) (float64, error) {
	if share, err := strconv.ParseFloat(word, 64); err == nil && share >= 0 && share <= 1 {
		return share, nil
	}
	return 0, fmt.Errorf("expected a share from 0 to 1, such as 0.1, found %.60q", word)
}

func parseBytes(word string) (Bytes, error) {
	size, err := humanize.ParseBytes(word)
	if err != nil || size < humanize.MiByte || size > humanize.TiByte {
		return 0, fmt.Errorf("expected a size from 1MiB to 1TiB, such as 32MiB, found %.60q", word)
	}
	return Bytes(size), nil
}

func parseDuration(word string) (time.Duration, error) {
	duration, err := time.ParseDuration(word)
	if err == nil && duration >= 0 {
		return duration, nil
	}
	if _, err := time.ParseDuration(word + "s"); err == nil && strings.Trim(word, "0123456789.") == "" {
		return 0, fmt.Errorf("%s has no unit; write it like %ss or %sms", word, word, word)
	}
	return 0, fmt.Errorf("expected a duration such as 500ms, 10s or 1h30m, found %.60q", word)
}

func parseMode(word string) (fs.FileMode, error) {
	const permissionBits = 9
	mode, err := strconv.ParseUint(strings.TrimPrefix(strings.ToLower(word), "0o"), 8, permissionBits)
	if err != nil {
		return 0, fmt.Errorf("expected an octal mode from 0000 to 0777, found %.60q", word)
	}
	return fs.FileMode(mode), nil
}

func parseLevel(word string) (slog.Level, error) {
	if strings.EqualFold(word, "warning") {
		return slog.LevelWarn, nil
	}
	var level slog.Level
	if level.UnmarshalText([]byte(word)) != nil {
		return 0, fmt.Errorf("expected debug, info, warn or error, found %.60q", word)
	}
	return level, nil
}

func parseFormat(word string) (string, error) {
	if format := strings.ToLower(word); format == "text" || format == "json" {
		return format, nil
	}
	return "", fmt.Errorf("expected text or json, found %.60q", word)
}

func parseRange(word string) (netip.Prefix, error) {
	prefix, err := netip.ParsePrefix(word)
	if address, addressErr := netip.ParseAddr(word); addressErr == nil && address.Zone() == "" {
		prefix, err = netip.PrefixFrom(address, address.BitLen()), nil
	}
	if err != nil {
		return netip.Prefix{}, fmt.Errorf("expected an address or a range such as 10.0.0.0/8, found %.60q", word)
	}
	if prefix.Addr().Is4In6() {
		const mappedBits = 96
		if prefix.Bits() < mappedBits {
			return netip.Prefix{}, fmt.Errorf("%s reaches beyond the IPv4 addresses; write the range without ::ffff", word)
		}
		prefix = netip.PrefixFrom(prefix.Addr().Unmap(), prefix.Bits()-mappedBits)
	}
	return prefix.Masked(), nil
}
