package wire

import "github.com/portcullis-authz/portcullis/pdp"

const jwtFilter = "envoy.filters.http.jwt_authn"

// decoder has a method for each message type. Each writes over what is already
// in check, which is how protobuf merges a message that occurs twice.
type decoder struct {
	check     *Check
	rawBody   string
	malformed bool
}

func (d *decoder) open(message string) fields {
	return fields{rest: message, malformed: &d.malformed}
}

func (d *decoder) checkRequest(message string) {
	f := d.open(message)
	for f.next() {
		if f.tag == 1<<3|delimited {
			d.attributes(f.value)
		}
	}
}

func (d *decoder) attributes(message string) {
	f := d.open(message)
	for f.next() {
		switch f.tag {
		case 1<<3 | delimited:
			d.source(f.value)
		case 4<<3 | delimited:
			d.request(f.value)
		case 10<<3 | delimited:
			d.contextExtension(f.value)
		case 11<<3 | delimited:
			d.metadataContext(f.value)
		}
	}
}

func (d *decoder) source(message string) {
	f := d.open(message)
	for f.next() {
		switch f.tag {
		case 1<<3 | delimited:
			d.address(f.value)
		case 4<<3 | delimited:
			d.check.Principal = f.value
		}
	}
}

func (d *decoder) address(message string) {
	f := d.open(message)
	for f.next() {
		switch f.tag {
		case 1<<3 | delimited:
			d.socketAddress(f.value)
		case 2<<3 | delimited, 3<<3 | delimited: // A pipe or an internal address takes over the oneof.
			d.check.PeerAddress = ""
		}
	}
}

func (d *decoder) socketAddress(message string) {
	f := d.open(message)
	for f.next() {
		if f.tag == 2<<3|delimited {
			d.check.PeerAddress = f.value
		}
	}
}

func (d *decoder) request(message string) {
	f := d.open(message)
	for f.next() {
		if f.tag == 2<<3|delimited {
			d.httpRequest(f.value)
		}
	}
}

func (d *decoder) httpRequest(message string) {
	c := d.check
	c.HasHTTP = true
	f := d.open(message)
	for f.next() {
		switch f.tag {
		case 2<<3 | delimited:
			c.Method = f.value
		case 3<<3 | delimited:
			name, value := d.mapEntry(f.value)
			c.Headers = append(c.Headers, pdp.Header{Name: name, Value: value})
		case 4<<3 | delimited:
			c.Path = f.value
		case 5<<3 | delimited:
			c.Host = f.value
		case 9<<3 | varint:
			c.Size = f.int64()
		case 10<<3 | delimited:
			c.Protocol = f.value
		case 11<<3 | delimited:
			c.Body = f.value
		case 12<<3 | delimited:
			d.rawBody = f.value
		case 13<<3 | delimited:
			d.headerMap(f.value)
		}
	}
}

func (d *decoder) headerMap(message string) {
	f := d.open(message)
	for f.next() {
		if f.tag == 1<<3|delimited {
			d.check.listedHeaders = append(d.check.listedHeaders, d.headerValue(f.value))
		}
	}
}

func (d *decoder) headerValue(message string) pdp.Header {
	var header pdp.Header
	var rawValue string
	f := d.open(message)
	for f.next() {
		switch f.tag {
		case 1<<3 | delimited:
			header.Name = f.value
		case 2<<3 | delimited:
			header.Value = f.value
		case 3<<3 | delimited:
			rawValue = f.value
		}
	}
	if rawValue != "" {
		header.Value = rawValue
	}
	return header
}

func (d *decoder) contextExtension(entry string) {
	switch key, value := d.mapEntry(entry); key {
	case "service":
		d.check.Extensions.Service = value
	case "resource":
		d.check.Extensions.Resource = value
	case "action":
		d.check.Extensions.Action = value
	}
}

func (d *decoder) metadataContext(message string) {
	f := d.open(message)
	for f.next() {
		if f.tag == 1<<3|delimited {
			d.filterMetadata(f.value)
		}
	}
}

// filterMetadata lets a later entry replace an earlier one. Values within one
// entry merge, and serialized messages merge by concatenation.
func (d *decoder) filterMetadata(entry string) {
	if filter, _ := d.mapEntry(entry); filter != jwtFilter {
		return
	}
	d.check.jwtBuffer = d.check.jwtBuffer[:0]
	f := d.open(entry)
	for f.next() {
		if f.tag == 2<<3|delimited {
			d.check.jwtBuffer = append(d.check.jwtBuffer, f.value...)
		}
	}
}

func (d *decoder) mapEntry(entry string) (key, value string) {
	f := d.open(entry)
	for f.next() {
		switch f.tag {
		case 1<<3 | delimited:
			key = f.value
		case 2<<3 | delimited:
			value = f.value
		}
	}
	return key, value
}
