# Figures, steps, inputs, settings, kinds and calculations: [Ukrainian, Russian], and English if needed.
capacity_month: [Потужність за місяць, Мощность за месяц, Capacity for the month]
hour: [Година, Час]
day: [Доба, Сутки]
unit: [Одиниця обладнання, Единица оборудования]
group: [ГТП, ГТП]
channel: [Канал, Канал]
