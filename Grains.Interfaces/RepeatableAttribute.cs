namespace Granary.Grains.Interfaces;

/// <summary>Marks a call, or all of a grain's, that does no harm if it runs twice. In a cluster it is made again when it is lost.</summary>
[AttributeUsage(AttributeTargets.Method | AttributeTargets.Interface)]
public sealed class RepeatableAttribute : Attribute;
