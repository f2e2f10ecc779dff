<?xml version="1.0" encoding="UTF-8"?>
<!-- Made-up sample data: a month of weather. This logger writes Celsius. -->
<w:log xmlns:w="urn:example:weather:2" month="2025-09">
  <w:station name="Harbour">
    <w:reading date="2025-09-01"><w:temperature unit="C">14.2</w:temperature><w:rain>9.0</w:rain></w:reading>
    <w:reading date="2025-09-08"><w:temperature unit="C">16.9</w:temperature><w:rain>6.4</w:rain></w:reading>
    <w:reading date="2025-09-15"><w:temperature unit="C">13.1</w:temperature><w:rain>7.5</w:rain></w:reading>
    <w:reading date="2025-09-22"><w:temperature unit="C">13.2</w:temperature><w:rain>6.5</w:rain></w:reading>
  </w:station>
  <w:station name="Moor">
    <w:reading date="2025-09-01"><w:temperature unit="C">12.1</w:temperature></w:reading>
    <w:reading date="2025-09-08"><w:temperature unit="C">14.4</w:temperature><w:rain>7.5</w:rain></w:reading>
    <w:reading date="2025-09-15"><w:temperature unit="C">13.1</w:temperature><w:rain>11.4</w:rain></w:reading>
    <w:reading date="2025-09-22"><w:temperature unit="C">12.6</w:temperature><w:rain>10.6</w:rain></w:reading>
  </w:station>
  <w:station name="Orchard">
    <w:reading date="2025-09-01"><w:temperature unit="C">15.2</w:temperature></w:reading>
    <w:reading date="2025-09-08"><w:temperature unit="C">15.3</w:temperature></w:reading>
    <w:reading date="2025-09-15"><w:temperature unit="C">13.2</w:temperature></w:reading>
    <w:reading date="2025-09-22"><w:temperature unit="C">13.1</w:temperature><w:rain>8.9</w:rain></w:reading>
  </w:station>
</w:log>
