using System.Buffers;
using Granary.Engine.Serialization;
using Microsoft.Extensions.DependencyInjection;
using Orleans.Serialization;
using Orleans.Serialization.Buffers;
using Orleans.Serialization.Cloning;
using Orleans.Serialization.Codecs;
using Orleans.Serialization.Serializers;
using Orleans.Serialization.WireProtocol;

namespace Granary.Grains.Interfaces.Serialization;

/// <summary>
/// Lets Orleans send Granary's types, which carry none of its attributes. They are all immutable, so within a silo they pass by reference.
/// </summary>
[Alias("granary-tree")]
public sealed class TreeFieldCodec : IGeneralizedCodec, IGeneralizedCopier, ITypeFilter
{
    /// <summary>It goes first, or Orleans would send a <see cref="SqlException"/> without its SQLSTATE.</summary>
    public static void Register(IServiceCollection services)
    {
        var codec = new TreeFieldCodec();
        services.Insert(0, ServiceDescriptor.Singleton<IGeneralizedCodec>(codec));
        services.AddSingleton<IGeneralizedCopier>(codec).AddSingleton<ITypeFilter>(codec);
    }

    public bool IsSupportedType(Type type) =>
        type == typeof(TreeFieldCodec)
            || (TreeCodec.Supports(type) && !type.IsDefined(typeof(GenerateSerializerAttribute), inherit: false));

    public bool? IsTypeAllowed(Type type) => IsSupportedType(type) ? true : null;

    public object? DeepCopy(object? input, CopyContext context) => input;

    public void WriteField<TBufferWriter>(ref Writer<TBufferWriter> writer, uint fieldIdDelta, Type? expectedType, object? value)
        where TBufferWriter : IBufferWriter<byte>
    {
        if (ReferenceCodec.TryWriteReferenceField(ref writer, fieldIdDelta, expectedType!, value))
        {
            return;
        }

        var bytes = TreeCodec.Encode(value);
        writer.WriteFieldHeader(fieldIdDelta, expectedType!, typeof(TreeFieldCodec), WireType.LengthPrefixed);
        writer.WriteVarUInt32((uint)bytes.Length);
        writer.Write(bytes.Span);
    }

    public object? ReadValue<TInput>(ref Reader<TInput> reader, Field field)
    {
        if (field.IsReference)
        {
            return ReferenceCodec.ReadReference(ref reader, field.FieldType);
        }

        var value = TreeCodec.Decode<object>(new Bytes(reader.ReadBytes(reader.ReadVarUInt32())));
        ReferenceCodec.RecordObject(reader.Session, value);
        return value;
    }
}
