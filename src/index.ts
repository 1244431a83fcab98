// The list lies in api/, which also hands it to the UDF files that import `weir`.
export * from './api/exports.ts';
