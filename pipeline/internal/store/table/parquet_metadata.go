package table

import (
	"context"

	"github.com/apache/arrow/go/v17/parquet/metadata"
	"github.com/apache/thrift/lib/go/thrift"
)

// parseMetadata reads a Parquet footer. Arrow panics at a logical type that is newer than itself, though
// the other columns are sound. So such types are taken out, and newer holds the names of their nodes.
func parseMetadata(footer []byte) (meta *metadata.FileMetaData, newer map[string]bool, err error) {
	parse := func() (err error) {
		if meta, err = metadata.NewFileMetaData(footer, nil); err != nil {
			return corrupt("%v", err)
		}
		return nil
	}
	if guard(parse) == nil {
		return meta, nil, nil
	}
	var raw metadata.FileMetaData
	allocate(&raw.FileMetaData)
	in := thrift.NewTMemoryBuffer()
	_, _ = in.Write(footer) // a buffer takes everything
	if err := raw.Read(context.Background(), thrift.NewTCompactProtocolConf(in, nil)); err != nil {
		return nil, nil, corrupt("%v", err)
	}
	newer = map[string]bool{}
	for _, node := range raw.FileMetaData.Schema {
		if node.IsSetLogicalType() && node.LogicalType.CountSetFieldsLogicalType() == 0 {
			node.LogicalType, node.ConvertedType, newer[node.Name] = nil, nil, true
		}
	}
	if footer, err = raw.Serialize(context.Background()); err != nil {
		return nil, nil, corrupt("%v", err)
	}
	err = guard(parse)
	return meta, newer, err
}

// allocate makes a value of a type that is internal to Arrow, and so cannot be named.
func allocate[T any](pointer **T) { *pointer = new(T) }
