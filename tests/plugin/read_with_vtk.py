"""Prints as JSON what VTK's own reader finds in a file, and saves it in its other encodings."""

import json
import sys

from vtkmodules import vtkIOXML

path = sys.argv[1]
kind = "ImageData" if path.endswith(".vti") else "PolyData"
reader = getattr(vtkIOXML, f"vtkXML{kind}Reader")()
reader.SetFileName(path)
reader.Update()
data, cells, arrays = reader.GetOutput(), [], {}
for number in range(data.GetNumberOfCells()):
    corners = data.GetCell(number).GetPoints()
    cells.append([corners.GetPoint(n) for n in range(corners.GetNumberOfPoints())])
for group in (data.GetPointData(), data.GetCellData()):
    for array in map(group.GetAbstractArray, range(group.GetNumberOfArrays())):
        arrays[array.GetName()] = [array.GetValue(n) for n in range(array.GetNumberOfValues())]
        array.SetName(array.GetName().replace("<&>", ""))  # VTK's writer does not escape them
for mode in ("Ascii", "Binary", "Appended"):
    writer = getattr(vtkIOXML, f"vtkXML{kind}Writer")()
    writer.SetInputData(data)
    writer.SetFileName(f"{path}.{mode}")
    getattr(writer, f"SetDataModeTo{mode}")()
    writer.SetEncodeAppendedData(kind == "PolyData")
    writer.Write()
print(json.dumps({"cells": cells, "arrays": arrays}))
